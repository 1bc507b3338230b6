"""Look over each traced path: drop its false saddles, and tell whether it passes a crossing of branches.

Few paths of a photograph do. Only those wait for `branching.settle_crossings`.
"""

import math

from scalescope.core.base.arrays import Floats, Integers, Mask
from scalescope.core.base.compiled import helper, kernel
from scalescope.core.field.field import Field, jet_at, profile_at
from scalescope.core.structure.paths.crossings import crossing_near
from scalescope.core.structure.paths.curve import Box
from scalescope.core.structure.paths.follower import (
    ANNIHILATION,
    CREATION,
    ERROR,
    EVENT,
    FIRMNESS,
    LONGEST_STEP,
    ORDINARY,
    SCALE_SPACE_SADDLE,
    SUSPECT,
    TV_NORM,
    VALUE,
    T,
    X,
    Y,
)

LEVEL = 2e-3  # a stretch of path whose t varies by less than this may be a critical line
_LINE = 0.25  # ... if it is longer than this, in lengths
DROWNED = 30  # times the noise: top points this faint may be the rim of one event that noise hides
_SOFT = 0.1  # firmness, relative to the curvature, below which a crossing may be near
_FAINT = 2e3  # times the noise: where the whole Hessian is this small, a crossing may be near too
_LOOSEST = 0.1  # in lengths: a saddle that noise could move further is not the image's own
_VALUE_ERROR = 3e-5  # of the field, as a part of the greatest contrast nearby
_AT_FACE = 1e-5  # in t: the tolerance to which a path's ends were found


@helper
def _clip(box: Box, path: Floats) -> None:
    for v in path:
        v[X], v[Y] = min(max(v[X], box.left), box.right), min(max(v[Y], box.upper), box.lower)
        v[T] = min(max(v[T], box.bottom), box.top)
    for end in (0, len(path) - 1):  # users select the ends by their sigma
        for face in (box.bottom, box.top):
            if abs(path[end, T] - face) < _AT_FACE:
                path[end, T] = face


@helper
def _last_within(path: Floats, row: int, way: int, reach: float) -> int:
    """The last row that is reached from this one, going this way, before t differs by more than `reach`."""
    last = row
    while 0 <= last + way < len(path) and abs(path[last + way, T] - path[row, T]) <= reach:
        last += way
    return last


@helper
def critical_line(field: Field, noise: float, path: Floats, row: int) -> tuple[int, int]:
    """The first and last row of the level stretch around a top point; or that row twice, if it is short."""
    doubt = min(0.3 * (noise + path[row, ERROR]) / path[row, FIRMNESS], LEVEL)
    first, last = _last_within(path, row, -1, doubt), _last_within(path, row, 1, doubt)
    extent = math.hypot(path[last, X] - path[first, X], path[last, Y] - path[first, Y])
    return (first, last) if extent > _LINE * profile_at(field, field.lengths, path[row, T]) else (row, row)


@helper
def _positive_eigenvalues(xx: float, yy: float, tt: float, xy: float, xt: float, yt: float) -> int:
    """Of a symmetric matrix, by Descartes' rule of signs."""
    trace, minors = xx + yy + tt, xx * yy + xx * tt + yy * tt - xy * xy - xt * xt - yt * yt
    det = xx * (yy * tt - yt * yt) - xy * (xy * tt - yt * xt) + xt * (xy * yt - yy * xt)
    return (trace > 0) + ((trace > 0) == (minors > 0)) + ((minors > 0) == (det > 0))


@helper
def _is_unsettled(field: Field, noise: float, v: Floats) -> bool:
    """Whether a saddle is no root, as after a step across a crossing, or a root that noise made."""
    jet, length = jet_at(field, v[X], v[Y], v[T], False), profile_at(field, field.lengths, v[T])
    xx, yy, tt = jet.xx * length**2, jet.yy * length**2, jet.tt
    xy, xt, yt = jet.xy * length**2, jet.xt * length, jet.yt * length
    least = (abs(jet.t) + noise) / _LOOSEST  # the curvature that it needs in every direction
    above = _positive_eigenvalues(xx - least, yy - least, tt - least, xy, xt, yt)
    return above != _positive_eigenvalues(xx + least, yy + least, tt + least, xy, xt, yt)


@helper
def _is_false_saddle(field: Field, noise: float, box: Box, path: Floats, row: int) -> bool:
    """Whether a zero of u_t is not isolated: at a crossing, or where u is constant along the path."""
    v = path[row]
    for way in (-1, 1):
        end, low, high, norm = _last_within(path, row, way, 1.5 * LONGEST_STEP), v[VALUE], v[VALUE], 0.0
        for n in range(min(row, end), max(row, end) + 1):
            low, high, norm = min(low, path[n, VALUE]), max(high, path[n, VALUE]), max(norm, path[n, TV_NORM])
        error = 0.1 * noise + _VALUE_ERROR * math.sqrt(norm)
        if abs(path[end, T] - v[T]) > LONGEST_STEP / 2 and high - low < error:
            return True
    if _is_unsettled(field, noise, v):
        return True
    faint = math.sqrt(v[TV_NORM]) < _FAINT * noise
    return faint and crossing_near(field, noise, box, (v[X], v[Y], v[T]))[1]


@helper
def _may_be_moved(field: Field, noise: float, box: Box, v: Floats) -> bool:
    """Whether a top point is drowned, or within noise of a crossing."""
    contrast = math.sqrt(v[TV_NORM])
    if contrast < DROWNED * noise:
        return True
    bending = contrast * (profile_at(field, field.lengths, v[T]) / math.exp(v[T])) ** 2
    soft = v[FIRMNESS] < _SOFT * bending or contrast < _FAINT * noise
    return soft and crossing_near(field, noise, box, (v[X], v[Y], v[T]))[1]


@kernel
def screen(field: Field, noise: float, box: Box, vertices: Floats, ends: Integers, doubtful: Mask) -> None:
    for n in range(len(ends)):
        path, doubtful[n] = vertices[ends[n - 1] if n else 0 : ends[n]], False
        _clip(box, path)
        for row in range(len(path)):
            event = path[row, EVENT]
            if event == SCALE_SPACE_SADDLE and _is_false_saddle(field, noise, box, path, row):
                path[row, EVENT] = ORDINARY
            elif event in (ANNIHILATION, CREATION):
                first, last = critical_line(field, noise, path, row)
                path[row, SUSPECT] = _may_be_moved(field, noise, box, path[row])
                doubtful[n] |= first < last or path[row, SUSPECT] > 0
