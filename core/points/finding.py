"""Find points of any type."""

from scalescope.core.parameters import Spec
from scalescope.core.points.detectors import DETECTORS
from scalescope.core.points.model import Points
from scalescope.core.space.scale_space import ScaleSpace
from scalescope.core.work import Progress, silent

_TYPE = Spec("choice", "Type", "", choices=tuple(DETECTORS))
_COUNT = Spec("integer", "Count", "", low=0, unset="all")


def find_points(
    space: ScaleSpace, type: str = "top-point", *, count: int | None = None, progress: Progress | None = None
) -> Points:
    """The points of one type, strongest first: all of them, or the strongest `count`.

    `progress` is called with the fraction done, and may raise to cancel.

    >>> import numpy as np
    >>> y, x = np.mgrid[:96, :96]
    >>> pair = sum(np.exp(-((x - at) ** 2 + (y - 48) ** 2) / 18) for at in (43, 53))
    >>> points = find_points(ScaleSpace(pair, sigma_max=8), "top-point")
    >>> print(points.kind, points.x.round(2), points.sigma.round(2))
    ['annihilation'] [48.] [4.]
    """
    count = _COUNT.check("count", count)
    return DETECTORS[_TYPE.check("type", type)].find(space, progress or silent)[:count]
