"""The parameters of an exported picture."""

import re
from dataclasses import dataclass
from pathlib import Path

from scalescope.core.base.errors import InputError
from scalescope.core.base.parameters import Parameters, parameter

MOVIE_FORMATS = ("mp4", "gif")
VECTOR_FORMATS = ("svg", "pdf")  # of the 2D figure
RENDER_FORMATS = ("png", "jpg", "tif", *VECTOR_FORMATS, *MOVIE_FORMATS, "gltf", "scalescope")
FLAT_VIEW = "2d"  # the view of `render` that gives the 2D figure
FASTEST_GIF = 50  # frames a second; browsers stretch a delay under 20 ms to 100 ms
LONGEST_SIDE = 16_384
MOST_PIXELS = 150_000_000


@dataclass(frozen=True)
class Shot(Parameters):
    width: int = parameter(
        1600,
        "integer",
        "Width",
        "The picture is drawn anew at this many pixels across.",
        low=16,
        high=LONGEST_SIDE,
        unit="px",
    )
    height: int = parameter(
        1000,
        "integer",
        "Height",
        "The picture is drawn anew at this many pixels down.",
        low=16,
        high=LONGEST_SIDE,
        unit="px",
    )
    transparent: bool = parameter(
        False, "switch", "Transparent background", "Let the page or slide show through. Not for JPEG."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.width * self.height > MOST_PIXELS:
            size = f"{self.width} × {self.height}"
            raise InputError(f"a picture may have at most {MOST_PIXELS // 10**6} megapixels, not {size}")


@dataclass(frozen=True)
class Screenshot(Shot):
    """As the window asks for it."""

    for_paper: bool = parameter(
        False, "switch", "White, for paper", "Dark labels on white, whatever the scene's own background."
    )


@dataclass(frozen=True)
class Movie(Parameters):
    motion: str = parameter(
        "orbit", "choice", "Motion",
        "Go round the scene, sweep sigma or alpha, or fly through the saved views.",
        choices=("orbit", "sigma", "alpha", "views"),
        titles=(("sigma", "Sweep of σ"), ("alpha", "Sweep of α"), ("views", "Through the saved views")),
    )  # fmt: skip
    seconds: float = parameter(8.0, "number", "Seconds", "How long the movie plays.", low=0.1, high=600)
    fps: int = parameter(
        25, "integer", "Frames/s", f"Frames a second. A GIF gets at most {FASTEST_GIF}.", low=1, high=120
    )
    alpha_from: float = parameter(
        1.0, "number", "From α", "Where a sweep of alpha starts.",
        low=0.01, high=1, only_with=("motion", "alpha"),
    )  # fmt: skip
    alpha_to: float = parameter(
        0.5, "number", "To α", "Where a sweep of alpha ends.", low=0.01, high=1, only_with=("motion", "alpha")
    )

    @property
    def frames(self) -> int:
        return max(2, round(self.seconds * self.fps))


@dataclass(frozen=True)
class Film(Movie, Shot):
    """A movie with its size, as one dialog asks for them."""


def is_flat(view: str | None, output: Path | None, format: str | None) -> bool:
    """Whether `render` draws the 2D figure: when it is asked for, or when only that has the file's format."""
    format = (format or (output.suffix[1:] if output else "")).lower()
    if format in VECTOR_FORMATS and view not in (None, FLAT_VIEW):
        raise InputError(
            f"{format.upper()} is for the view {FLAT_VIEW}; the view {view} can be a PNG or a TIFF"
        )
    if view == FLAT_VIEW and format in (*MOVIE_FORMATS, "gltf"):
        raise InputError(f"the view {FLAT_VIEW} is a still picture, such as PNG, SVG or PDF, not {format}")
    return view == FLAT_VIEW or format in VECTOR_FORMATS


def parse_size(text: str) -> tuple[int, int]:
    if not (found := re.fullmatch(r"\s*(\d{1,9})\s*[xX×]\s*(\d{1,9})\s*", text)):
        raise InputError(f"size must be WIDTHxHEIGHT, such as 1600x1000, not {text!r}")
    return int(found[1]), int(found[2])
