"""The critical points of single slices. They lie on the critical paths, and take no compiled code."""

import numpy as np

from scalescope.core.base.arrays import Floats, Integers
from scalescope.core.space.scale_space import ScaleSpace
from scalescope.core.structure.level_sets.sampling import preview

_SAMPLES_A_SIGMA = 3
_NEAR = 0.6  # samples; above a half, so that a point midway between two is not lost
_FAINT = 1e-3  # of the image's range: a normalised curvature below this is left out


def critical_points_at(space: ScaleSpace, sigma: float) -> tuple[Floats, Floats, Integers]:
    """x, y and the index into the paths' KINDS. Newton's step from the nearest sample places each."""
    frame = space.frame
    u = preview(space, sigma, max(8, round(_SAMPLES_A_SIGMA * max(frame.extent) / sigma)))
    middle, west, east, north, south = u[1:-1, 1:-1], u[1:-1, :-2], u[1:-1, 2:], u[:-2, 1:-1], u[2:, 1:-1]
    ux, uy = (east - west) / 2, (south - north) / 2
    uxx, uyy = east + west - 2 * middle, south + north - 2 * middle
    uxy = (u[2:, 2:] + u[:-2, :-2] - u[2:, :-2] - u[:-2, 2:]) / 4
    det, across, down = uxx * uyy - uxy**2, uxy * uy - uyy * ux, uxy * ux - uxx * uy
    cell = np.prod(frame.extent) / u.size
    firm = np.abs(det) > (_FAINT * space.value_range * cell / sigma**2) ** 2
    rows, columns = found = np.nonzero(
        firm & (np.maximum(np.abs(across), np.abs(down)) <= _NEAR * np.abs(det))
    )
    x = frame.left - 0.5 + (columns + 1.5 + across[found] / det[found]) * frame.width / u.shape[1]
    y = frame.top - 0.5 + (rows + 1.5 + down[found] / det[found]) * frame.height / u.shape[0]
    return x, y, np.where(det[found] < 0, 2, uxx[found] > 0)
