"""More points than a scale space has: those whose best scale is below its range."""

from dataclasses import replace

import numpy as np

from scalescope.core.points.detectors import DETECTORS
from scalescope.core.points.finding import find_points
from scalescope.core.points.maxima import Maxima
from scalescope.core.points.model import Points, joined
from scalescope.core.space.scale_space import ScaleSpace
from scalescope.core.space.settings import SMALLEST_SIGMA
from scalescope.core.work import Progress, silent


def topped_up(space: ScaleSpace, points: Points, count: int, progress: Progress = silent) -> Points:
    """`points`, and up to `count` in all from the octave below the range, raised to its finest scale.

    That suits the types that are maxima over scale: within the range, these are greatest at its end. Those
    with the most curvature there are taken. Only a whole image's exact alpha scale space is searched.
    """
    types = [name for name in np.unique(points.type) if isinstance(DETECTORS[name].find, Maxima)]
    settings, frame, finest = space._settings, space._frame, space.sigma_min
    plain = settings.family == "alpha" and settings.method == "fourier" and frame.step == 1
    if not (types and plain and len(points) < count and finest >= 2 * SMALLEST_SIGMA):
        return points
    found = find_points(ScaleSpace(space._pixels, space.alpha, finest / 2, finest), types, progress=progress)
    x, y, sigma = found.x + frame.left, found.y + frame.top, np.full(len(found), finest)
    xx, xy, yy = space._derivatives(x, y, sigma, [(2, 0, 0), (1, 1, 0), (0, 2, 0)])
    best = np.argsort(-(xx**2 + 2 * xy**2 + yy**2), kind="stable")[: count - len(points)]
    return joined([points, replace(found, x=x, y=y, sigma=sigma, parameters={})[best]])
