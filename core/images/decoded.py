"""What one page of an image file holds, whatever its format."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from scalescope.core.errors import InputError

Array = np.ndarray[Any, Any]

TRUNCATED = "the file is truncated"


@dataclass(frozen=True, eq=False)
class Decoded:
    """A pixel's value is (gain * sample + offset) / full_scale, and its opacity alpha / full_scale."""

    samples: Array  # [row, column, channel], as stored
    full_scale: float
    colour: bool = False  # the first three channels are red, green and blue
    alpha: int | None = None  # the channel that holds opacity
    premultiplied: bool = False
    gain: float = 1.0
    offset: float = 0.0
    pages: int = 1
    orientation: object = 1  # EXIF's, not yet checked
    spacing: tuple[float, float] | None = None  # mm along the stored x and y


def page_index(page: int, pages: int) -> int:
    """From the user's number, which starts at 1."""
    if page > pages:
        raise InputError(f"there is no page {page}; the file has {'only one' if pages == 1 else pages}")
    return page - 1


def as_spacing(x: Any, y: Any) -> tuple[float, float] | None:
    """None unless both are lengths: a faulty calibration does not keep an image from opening."""
    try:
        spacing = float(x), float(y)
    except (TypeError, ValueError):
        return None
    return spacing if all(0 < length < math.inf for length in spacing) else None
