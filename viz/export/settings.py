"""The parameters of an exported picture."""

import re
from dataclasses import dataclass

from scalescope.core.errors import InputError
from scalescope.core.parameters import Parameters, parameter

LONGEST_SIDE = 16_384
MOST_PIXELS = 150_000_000


@dataclass(frozen=True)
class Shot(Parameters):
    width: int = parameter(1600, "integer", "Width", "In pixels.", low=16, high=LONGEST_SIDE, unit="px")
    height: int = parameter(1000, "integer", "Height", "In pixels.", low=16, high=LONGEST_SIDE, unit="px")
    transparent: bool = parameter(False, "switch", "Transparent background", "Leave the background out.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.width * self.height > MOST_PIXELS:
            size = f"{self.width} × {self.height}"
            raise InputError(f"a picture may have at most {MOST_PIXELS // 10**6} megapixels, not {size}")


def parse_size(text: str) -> tuple[int, int]:
    if not (found := re.fullmatch(r"\s*(\d{1,9})\s*[xX×]\s*(\d{1,9})\s*", text)):
        raise InputError(f"size must be WIDTHxHEIGHT, such as 1600x1000, not {text!r}")
    return int(found[1]), int(found[2])
