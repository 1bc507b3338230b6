"""Walk to an extremum within one level of the continuous field."""

import math

import numpy as np

from scalescope.core.base.arrays import Floats
from scalescope.core.base.compiled import kernel
from scalescope.core.base.work import Progress, chunks, in_parallel, silent
from scalescope.core.field.field import Field, jet_at, profile_at

_FIRST_STEP, _LONGEST_STEP, _ARRIVED = 0.05, 0.3, 1e-5  # in lengths
_MOST_STEPS = 2000


@kernel
def _climb(field: Field, points: Floats, signs: Floats) -> None:
    right, lower = field.width - 0.5, field.height - 0.5
    for n in range(len(points)):
        x, y, t, sign = points[n, 0], points[n, 1], points[n, 2], signs[n]
        length = profile_at(field, field.lengths, t)
        radius, here = _FIRST_STEP * length, jet_at(field, x, y, t, False)
        for _ in range(_MOST_STEPS):
            gx, gy, xx, xy, yy = sign * here.x, sign * here.y, sign * here.xx, sign * here.xy, sign * here.yy
            # Newton's step, damped so that it goes uphill and no further than the radius.
            largest = (xx + yy) / 2 + math.hypot((xx - yy) / 2, xy)
            damping = max(largest, 0.0) + math.hypot(gx, gy) / radius
            a, c = damping - xx, damping - yy
            dx, dy = (c * gx + xy * gy) / (a * c - xy * xy), (a * gy + xy * gx) / (a * c - xy * xy)
            step = math.hypot(dx, dy)
            if not _ARRIVED * length < step < math.inf:
                break
            # Reflect at the mirror: on it, the gradient could never lead back into the image.
            to_x, to_y = abs(x + dx + 0.5) - 0.5, abs(y + dy + 0.5) - 0.5
            to_x, to_y = right - abs(right - to_x), lower - abs(lower - to_y)
            there = jet_at(field, to_x, to_y, t, False)
            if sign * (there.u - here.u) > 0:
                x, y, here, radius = to_x, to_y, there, min(2 * radius, _LONGEST_STEP * length)
            else:
                radius = step / 2
        points[n, 0], points[n, 1] = x, y


def climb(field: Field, starts: Floats, signs: Floats, progress: Progress = silent) -> Floats:
    """From rows (x, y, t) to a maximum where the sign is 1, and to a minimum where it is -1.

    Every step gains height, so the walk stays within the isophote on which it started.
    """
    points = np.array(starts, float, order="C")
    in_parallel(lambda some: _climb(field, points[some], signs[some]), chunks(len(points), 1000), progress)
    return points
