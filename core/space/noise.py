"""How small a curvature is no longer the image's own."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from scalescope.core.arrays import Floats
from scalescope.core.compiled import helper
from scalescope.core.space.family import Family
from scalescope.core.space.field import Field, profile_at

ROUNDING = 1e-6  # of the image's range: what single precision leaves in normalised second derivatives
_FLAT = 1e-6  # neighbours that differ by less than this part of the range are equal
_REACH = 2.0  # sigmas from the nearest unequal pixels beyond which ringing can outweigh them
_DRAWN = 0.3  # the share of flat pixels from which an image counts as a drawing


class Noise(NamedTuple):
    """The floor under normalised second derivatives, relative to the image's range.

    The cosine series through a sharp edge ripples at the pixel pitch, far into regions where all pixels
    are equal. Blurring leaves a trace of that at fine scales. It is not structure, so in drawings and
    masked images the floor is raised there to the ripple's height.
    """

    rounding: float
    ringing: Floats  # every PROFILE_STEP
    flatness: Floats  # float32 [row, column]: distance to unequal pixels; one zero in a photograph
    step: int  # pixels between its samples


def _flatness(image: Floats) -> Floats:
    flat = np.ones(image.shape, bool)
    for axis in (0, 1):
        equal = np.moveaxis(np.abs(np.diff(image, axis=axis)) < _FLAT, axis, 0)
        np.moveaxis(flat, axis, 0)[1:] &= equal
        np.moveaxis(flat, axis, 0)[:-1] &= equal
    if not _DRAWN <= flat.mean() < 1:
        return np.zeros((1, 1), np.float32)
    distance = ndimage.distance_transform_edt(flat).astype(np.float32)
    return np.where(flat, distance + np.float32(0.5), np.float32(0))


def measure_noise(
    image: Floats, step: int, precision: float, family: Family, sigmas: Floats, lengths: Floats
) -> Noise:
    """`precision` is that of the pixels as they were given, relative to their range."""
    left = np.array([family.transfer(sigma, np.array([np.pi / step]))[0] for sigma in sigmas])
    return Noise(
        ROUNDING + precision, 0.25 * left * (np.pi / step * lengths) ** 2, _flatness(image) * step, step
    )


@helper
def floor_at(field: Field, noise: Noise, x: float, y: float, t: float) -> float:
    rows, columns = noise.flatness.shape
    row, column = (y + 0.5) / noise.step, (x + 0.5) / noise.step
    distance = noise.flatness[int(min(max(row, 0), rows - 1)), int(min(max(column, 0), columns - 1))]
    if distance > 0 and distance > _REACH * np.exp(t):
        return noise.rounding + profile_at(field, noise.ringing, t)
    return noise.rounding
