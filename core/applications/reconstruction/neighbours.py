"""Small groups of points, from coarse to fine, each with the earlier points that tell most about it."""

import math
from collections.abc import Iterator

import numpy as np

from scalescope.core.base.arrays import Floats, Integers

_LAYERS = 1.9 * 2.0 ** np.arange(8)  # the sigmas between layers, as multiples of the finest
_UNLIKE = 15  # how much a difference in scale counts against a neighbour, beside its distance


def _groups(x: Floats, y: Floats, points: Integers, most: int) -> Iterator[Integers]:
    """Compact groups of at most `most`, by halving the area."""
    if len(points) <= most:
        yield points
        return
    along = x[points] if np.ptp(x[points]) > np.ptp(y[points]) else y[points]
    ordered = points[np.argsort(along, kind="stable")]
    for half in np.split(ordered, [most * (math.ceil(len(points) / most) // 2)]):
        yield from _groups(x, y, half, most)


def _nearest(x: Floats, y: Floats, sigma: Floats, own: Integers, earlier: Integers, count: int) -> Integers:
    """Those whose filters are most like one of `own`."""
    spread = np.add.outer(sigma[own] ** 2, sigma[earlier] ** 2)
    apart = np.subtract.outer(x[own], x[earlier]) ** 2 + np.subtract.outer(y[own], y[earlier]) ** 2
    unlike = apart / spread + _UNLIKE * np.log(spread / (2 * np.outer(sigma[own], sigma[earlier])))
    return earlier[np.argsort(unlike.min(axis=0), kind="stable")[:count]]


def conditioned_groups(
    x: Floats, y: Floats, sigma: Floats, most: int, around: int
) -> Iterator[tuple[Integers, Integers]]:
    """At most `around` neighbours, and a group of at most `most`. Every point is in one group."""
    layers, earlier = np.digitize(sigma, _LAYERS * np.quantile(sigma, 0.1)), np.empty(0, int)
    for layer in np.unique(layers)[::-1]:
        for own in _groups(x, y, np.flatnonzero(layers == layer), most):
            yield _nearest(x, y, sigma, own, earlier, around), own
            earlier = np.r_[earlier, own]
