"""From a file to the grey image that a scale space starts from."""

import numbers
import os
from dataclasses import KW_ONLY, dataclass, replace

import numpy as np

from scalescope.core.arrays import Floats, Mask
from scalescope.core.errors import HasHoles, naming
from scalescope.core.images.channels import mix, mixtures
from scalescope.core.images.formats import decode
from scalescope.core.images.holes import fill_holes
from scalescope.core.images.options import ImageOptions
from scalescope.core.images.pixels import check_shape, describe_holes
from scalescope.core.images.source import Source

_DEFAULTS = ImageOptions()

# For each EXIF orientation: whether to transpose, and then the steps along rows and columns.
_UPRIGHT = {
    2: (False, 1, -1),
    3: (False, -1, -1),
    4: (False, -1, 1),
    5: (True, 1, 1),
    6: (True, 1, -1),
    7: (True, -1, -1),
    8: (True, -1, 1),
}


@dataclass(frozen=True, eq=False)
class Image:
    pixels: Floats
    bits: int  # of the type that holds each sample of the file
    _: KW_ONLY
    notes: tuple[str, ...] = ()  # the defaults that were taken, such as "page 1 of 3"
    spacing: tuple[float, float] | None = None  # mm a pixel along x and y
    pages: int = 1
    channels: tuple[str, ...] = ()  # those that can be chosen, the default first; none for plain grey
    full_scale: float = 1.0  # what the stored values were divided by

    @property
    def span(self) -> tuple[float, float]:
        """The values that pictures made from it write as black and white."""
        low, high = float(self.pixels.min()), float(self.pixels.max())
        faint = self.full_scale == 1 and 0 < high - low < 0.01  # floats that would all come out alike
        return (0.0, 1.0) if low >= 0 and high <= 1 and not faint else (low, high)


def read_image(source: Source, options: ImageOptions = _DEFAULTS, *, keep_holes: bool = False) -> Image:
    """NaN and infinite pixels are filled if the options say so, or else raise `HasHoles` unless kept."""
    with naming(source.label):
        decoded = decode(source.data, options.page or 1)
        code = int(decoded.orientation) if isinstance(decoded.orientation, numbers.Integral) else 1
        transposed, down, across = _UPRIGHT.get(code, (False, 1, 1))
        samples, spacing = decoded.samples, decoded.spacing
        if transposed:
            samples, spacing = samples.swapaxes(0, 1), spacing and (spacing[1], spacing[0])
        check_shape(samples[..., 0])
        pixels, notes = mix(
            replace(decoded, samples=samples[::down, ::across]), options.channel, options.matte
        )
        if options.page is None and decoded.pages > 1:
            notes.insert(0, f"page 1 of {decoded.pages}")
        if holes := describe_holes(pixels):
            if options.fill or not (keep_holes or np.isfinite(pixels).any()):
                pixels = fill_holes(pixels)  # which says so if there is nothing to fill from
                notes.append(f"{holes}, and were filled")
            elif not keep_holes:
                raise HasHoles(f"{holes}; they can be filled from their neighbours (--fill)")
    return Image(
        pixels,
        8 * samples.itemsize,
        notes=tuple(notes),
        spacing=spacing,
        pages=decoded.pages,
        channels=tuple(mixtures(decoded)) if samples.shape[2] > 1 else (),
        full_scale=decoded.full_scale,
    )


def load_image(
    path: str | os.PathLike[str],
    *,
    page: int | None = None,
    channel: str | int = ImageOptions.channel,
    matte: str = ImageOptions.matte,
    fill: bool = ImageOptions.fill,
) -> Floats:
    """Read an image as a 2D array of floats. Raises `InputError`, which names the file and the cause.

    Integer pixels are divided by their type's maximum, and floats keep their values. `page` counts from 1.
    `channel` is a number from 1 or a name such as "red"; without it, colour becomes luminance. Transparent
    pixels are composited on the colour `matte`. `fill` replaces NaN and infinite pixels smoothly.
    """
    source = Source.from_file(path)
    with naming(source.label):
        name = str(channel) if isinstance(channel, numbers.Integral | int) else channel
        options = ImageOptions(page, name, matte, fill)
    return read_image(source, options).pixels


def describe_image(path: str | os.PathLike[str]) -> dict[str, object]:
    """The first page's `shape`, and the file's `pages`, `channels` and `spacing` (mm along x, y; or None)."""
    image = read_image(Source.from_file(path), keep_holes=True)
    return {"shape": image.pixels.shape} | {n: getattr(image, n) for n in ("pages", "channels", "spacing")}


def read_mask(source: Source) -> Mask:
    """Where an image is above 0. What is transparent is not."""
    return read_image(source, ImageOptions(matte="#000000")).pixels > 0
