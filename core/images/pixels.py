"""From any array to the floats that a scale space starts from."""

import numpy as np
from numpy.typing import ArrayLike

from scalescope.core.arrays import Floats
from scalescope.core.errors import InputError


def as_floats(values: ArrayLike) -> Floats:
    """Integers divided by their type's maximum; floats with their own values and precision."""
    array = np.asarray(values)
    if array.dtype.kind in "iu":
        return array / np.iinfo(array.dtype).max
    if array.dtype.kind == "b":
        return array.astype(float)
    if array.dtype.kind != "f":
        raise InputError(f"pixels must be real numbers, not {array.dtype.name}")
    return array.astype(np.float32 if array.dtype.itemsize <= 4 else np.float64, copy=False)


def as_image(values: ArrayLike) -> Floats:
    """`as_floats`, checked to be a 2D image with finite pixels."""
    image = as_floats(values)
    if image.ndim != 2:
        raise InputError(f"an image must be a 2D array, not one of shape {image.shape}")
    if image.size < 2:
        raise InputError(f"an image of {image.shape[1]} × {image.shape[0]} pixels has no scale space")
    if bad := image.size - np.count_nonzero(np.isfinite(image)):
        raise InputError(f"{bad:,} of {image.size:,} pixels are NaN or infinite")
    return image
