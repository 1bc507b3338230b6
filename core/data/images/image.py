"""A grey image as it was read, with the size of its pixels."""

from dataclasses import KW_ONLY, dataclass, replace
from typing import TypeVar

from scalescope.core.base.arrays import Floats
from scalescope.core.data.images.decoded import UNKNOWN_SIZE, PixelSize
from scalescope.core.data.images.options import ImageOptions
from scalescope.core.data.images.spacing import (
    SQUARE,
    Aspect,
    aspect_of,
    is_square,
    parse_spacing,
    size_text,
)
from scalescope.core.data.images.voxels import voxel_of

_NO_UNIT = "the spacing has no unit, so it gives only proportions"
_FAINT = 0.01  # of the range from black to white


@dataclass(frozen=True, eq=False)
class Image:
    pixels: Floats  # [y, x], or [z, y, x] for a stack
    bits: int  # of the type that holds each sample of the file
    _: KW_ONLY
    notes: tuple[str, ...] = ()  # the defaults that were taken, such as "page 1 of 3"
    size: PixelSize = UNKNOWN_SIZE
    aspect: Aspect = SQUARE  # the shape in which its pixels are blurred
    slice_side: float = 1.0  # a stack's z side; this and `aspect` count the voxel's shortest side
    pages: int = 1  # of a stack, the time points
    slices: int = 0  # of the stack that it is, or that it is a page of; 0 if there is none
    slice_pages: tuple[int, ...] = ()  # the 2D page of each of those slices; empty if they are no pages
    time_point: int = 1  # the page that gives that stack
    channels: tuple[str, ...] = ()  # those that can be chosen, the default first; none for plain grey
    full_scale: float = 1.0  # what the stored values were divided by
    window: tuple[float, float] | None = None  # the values to show as black and white, if the file says

    @property
    def spacing(self) -> tuple[float, float] | None:
        """Millimetres a pixel along x and y, if both are known."""
        return (self.size.x, self.size.y) if self.size.x and self.size.y else None

    @property
    def span(self) -> tuple[float, float]:
        """The values that pictures made from it write as black and white."""
        low, high = float(self.pixels.min()), float(self.pixels.max())
        wide = self.bits > 16 and self.full_scale > 1  # counts hardly ever fill such a type
        stretched = low < 0 or high > 1 or (low < high and (wide or high - low < _FAINT))
        return (low, high) if stretched else (0.0, 1.0)


AnyImage = TypeVar("AnyImage", bound=Image)


def _with_voxels(image: AnyImage, options: ImageOptions) -> AnyImage:
    typed = parse_spacing(options.spacing)
    voxel = voxel_of(image.size, (*image.aspect, image.slice_side), typed, options.square_pixels)
    notes = [voxel.size.note] if voxel.size.note else []
    if typed and not typed.calibrated:
        notes.append(_NO_UNIT)
    x, y, z = voxel.sides
    return replace(
        image, size=voxel.size, aspect=(x, y), slice_side=z, notes=(*image.notes, *notes, *voxel.notes)
    )


def with_spacing(image: AnyImage, options: ImageOptions) -> AnyImage:
    """With the user's pixel size, if there is one, in place of the file's; and with the notes on it."""
    if image.pixels.ndim == 3:
        return _with_voxels(image, options)
    size, sides = image.size, image.spacing or (1.0, 1.0)
    if typed := parse_spacing(options.spacing):
        size, sides = PixelSize(typed.x, typed.y) if typed.calibrated else UNKNOWN_SIZE, (typed.x, typed.y)
    notes = [size.note] if size.note else []
    if typed and not typed.calibrated:
        notes.append(_NO_UNIT)
    if not is_square(*sides):
        text = size_text(*sides) if size.x else "{:.4g} × {:.4g}".format(*sides)
        if options.square_pixels:
            notes.append(f"pixels of {text} are not square, but are blurred as if they were")
        else:
            notes.append(f"pixels are {text}, and sigma counts their shorter side")
    aspect = SQUARE if options.square_pixels else aspect_of(*sides)
    return replace(image, size=size, aspect=aspect, notes=(*image.notes, *notes))
