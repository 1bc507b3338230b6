"""From any array to the floats that a scale space starts from."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from scalescope.core.base.arrays import Floats
from scalescope.core.base.errors import InputError

# What Cb and Cr add to Y for red, green and blue (ITU-R BT.601).
FROM_YCBCR = ((0, 1.402), (-0.344136, -0.714136), (1.772, 0))


def full_scale(dtype: np.dtype[Any]) -> float:
    """What pixels of this type are divided by."""
    if dtype.kind not in "biuf":
        raise InputError(f"pixels must be real numbers, not {dtype.name}")
    return float(np.iinfo(dtype).max) if dtype.kind in "iu" else 1.0


def as_floats(values: ArrayLike) -> Floats:
    """Integers divided by their type's maximum; floats with their own values and precision."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError("an image must be an array of numbers, with rows of equal length") from None
    if array.dtype.kind != "f":
        return array / full_scale(array.dtype)
    return array.astype(np.float32 if array.dtype.itemsize <= 4 else np.float64, copy=False)


def block_means(pixels: Floats, side: int) -> Floats:
    """A new image, with a pixel for each whole block, in the pixels' own precision."""
    rows, columns = pixels.shape[0] // side, pixels.shape[1] // side
    if side == 1:
        return pixels.copy()
    bands = pixels[: rows * side, : columns * side].reshape(rows, side, -1).mean(axis=1, dtype=float)
    blocks: Floats = bands.reshape(rows, columns, side).mean(axis=2).astype(pixels.dtype)
    return blocks


def check_shape(image: NDArray[Any]) -> None:
    if image.ndim != 2:
        advice = ""
        if image.ndim == 3 and image.shape[2] in (3, 4):
            advice = "; take one channel, such as image[..., 0], or make it grey"
        elif image.ndim == 3:
            advice = "; take one slice, or search a stack as ScaleSpace(voxels, stack=True)"
        raise InputError(f"an image must be a 2D array, not one of shape {image.shape}{advice}")
    if image.size < 2:
        raise InputError(f"an image of {image.shape[1]} × {image.shape[0]} pixels has no scale space")


def describe_holes(image: Floats, marked: bool = False) -> str:
    """Empty if every pixel is finite. `marked` says that the file has a value of its own for holes."""
    planes = image if image.ndim == 3 else [image]  # so that a stack needs no mask of its whole size
    holes = image.size - sum(np.count_nonzero(np.isfinite(plane)) for plane in planes)
    what = "are marked as no data" if marked else "are NaN or infinite"
    return f"{holes:,} of {image.size:,} pixels {what}" if holes else ""


def as_image(values: ArrayLike) -> Floats:
    """`as_floats`, checked to be a 2D image with finite pixels."""
    image = as_floats(values)
    check_shape(image)
    if holes := describe_holes(image):
        raise InputError(holes)
    return image
