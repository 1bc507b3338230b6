"""Put the events of symmetric images where the branches meet.

Two equal blobs merge in a pitchfork. The least noise breaks it into an annihilation and a path that
passes by, and moves the top point by the cube root of that noise. A checkerboard even has lines that
are critical at one scale, and noise alone says where on them the top point is. So a top point that is
within noise of a true crossing of branches is moved onto it.
"""

import itertools

import numpy as np
import scipy

from scalescope.core.base.arrays import Floats, Integers, Mask
from scalescope.core.base.compiled import kernel
from scalescope.core.base.work import Progress, chunks, part
from scalescope.core.field.field import Field, derivatives, lengths_at
from scalescope.core.structure.paths import follower as f
from scalescope.core.structure.paths.crossings import onto_crossings
from scalescope.core.structure.paths.curve import Box
from scalescope.core.structure.paths.screening import DROWNED, LEVEL, critical_line

_AT_ONCE = 100  # points between reports of progress, at which a field on disk gives its pages back
_FLAT_TOP = 0.5  # in lengths: a level stretch this short, which crosses nothing, is an ordinary top
_SAME_POINT = 0.02  # in lengths
_SAME_CROSSING = 0.1  # the same where noise hides the place


def _top_point_rows(vertices: Floats) -> Integers:
    events = vertices[:, f.EVENT].astype(np.int8)
    return np.flatnonzero((events == f.ANNIHILATION) | (events == f.CREATION))


def _units(field: Field, points: Floats) -> Floats:
    """What counts as a distance of 1 along x, y and t at these points."""
    lengths = lengths_at(field, points[:, 2])
    return np.column_stack([lengths, lengths, np.ones_like(lengths)])


def _measure(field: Field, points: Floats, progress: Progress) -> Floats:
    """Rows of the value and the TV norm."""
    parts: list[Floats] = [np.empty((4, 0))]
    for some in chunks(len(points), _AT_ONCE):
        parts.append(derivatives(field, points[some], [(0, 0, 0), (2, 0, 0), (1, 1, 0), (0, 2, 0)]))
        progress(some.stop / len(points))
    value, xx, xy, yy = np.hstack(parts)
    return np.array([value, np.exp(4 * points[:, 2]) * (xx**2 + yy**2 + 2 * xy**2)])


@kernel
def _find_lines(
    field: Field, noise: float, vertices: Floats, rows: Integers, first: Integers, last: Integers
) -> None:
    """Move `first` and `last` in from the ends of each row's path to those of its `critical_line`."""
    for n in range(len(rows)):
        a, b = critical_line(field, noise, vertices[first[n] : last[n] + 1], rows[n] - first[n])
        first[n], last[n] = first[n] + a, first[n] + b


@kernel
def _drop_bends(
    vertices: Floats, rows: Integers, ends: Integers, centres: Floats, radii: Floats, keep: Mask
) -> None:
    """Around each row, drop the inside of the stretch that stays within `radii`. `ends` are its path's."""
    for n in range(len(rows)):
        for side, way in enumerate((-1, 1)):
            row, near = rows[n], True
            while near and row != ends[n, side]:
                for axis in range(3):
                    near &= abs(vertices[row + way, axis] - centres[n, axis]) <= radii[n, axis]
                keep[row] &= not near
                row += way


def _near_any(field: Field, points: Floats, others: Floats) -> Mask:
    """Whether each point has one of the others close by, at its own scale."""
    lengths = _units(field, points)[:, :1]
    nearest = scipy.spatial.KDTree(others).query(points)[1]
    gaps = np.abs(np.vstack([others, np.full(3, np.inf)])[nearest] - points)
    return (gaps[:, :2] < _SAME_CROSSING * lengths).all(axis=1) & (gaps[:, 2] < LEVEL)


def _joined(first: Integers, last: Integers) -> tuple[Integers, Integers]:
    """These stretches of rows, with those that overlap as one."""
    order = np.argsort(first)
    first, last = first[order], np.maximum.accumulate(last[order])
    starts = np.flatnonzero(first > np.append(-1, last[:-1]))
    return first[starts], np.maximum.reduceat(last, starts)


def _clear_critical_lines(
    field: Field, noise: float, box: Box, vertices: Floats, bounds: Integers, progress: Progress
) -> None:
    """Leave at most one top point on each level stretch: at the crossing where the curvature is greatest."""
    rows = _top_point_rows(vertices)
    paths = np.searchsorted(bounds, rows, "right")
    first, last = bounds[paths - 1], bounds[paths] - 1
    _find_lines(field, noise, vertices, rows, first, last)
    on_line = first < last
    first, last = _joined(first[on_line], last[on_line])
    cleared = rows <= np.append(last, -1)[np.searchsorted(first, rows, "right") - 1]
    shared = rows[cleared][_near_any(field, vertices[rows[cleared], :3], vertices[rows[~cleared], :3])]
    best = np.array(
        [a + vertices[a : b + 1, f.TV_NORM].argmax() for a, b in zip(first, last, strict=True)], int
    )
    crossed = onto_crossings(field, noise, box, vertices[best, :3], progress)[1]
    extents = (
        np.hypot(*(vertices[last, :2] - vertices[first, :2]).T) / _units(field, vertices[best, :3])[:, 0]
    )
    lines = crossed | (extents > _FLAT_TOP)
    # Where two lines cross, a top point of another path may mark that event already.
    crossed[np.searchsorted(first, shared, "right") - 1] = False
    for a, b, row, found in zip(first[lines], last[lines] + 1, best[lines], crossed[lines], strict=True):
        stretch = vertices[a:b]
        events = stretch[:, f.EVENT]
        net = np.count_nonzero(events == f.ANNIHILATION) - np.count_nonzero(events == f.CREATION)
        events[:] = f.ORDINARY
        before, after = stretch[0, f.KIND], stretch[-1, f.KIND]
        vertices[a:row, f.KIND], vertices[row:b, f.KIND] = before, after
        # Where no part of the line is firm, all of it looks like a crossing, and none is an event.
        if net and found and stretch[:, f.FIRMNESS].max() > DROWNED * noise:
            vertices[row, f.EVENT] = f.ANNIHILATION if net > 0 else f.CREATION
            vertices[row, f.KIND], vertices[row, f.SUSPECT] = min(before, after), 1


def _onto_centres(field: Field, points: Floats) -> tuple[Floats, Mask]:
    """The centre of the group around each point, and whether there is one: three or more at one scale.

    Where four extrema meet, as in the middle of a checkerboard, the field is flat to sixth order. Noise
    ends the paths before they arrive, and Newton's method has nothing to go by; but symmetry remains.
    """
    around = scipy.spatial.KDTree(points[:, :2]).query_ball_point(points[:, :2], _units(field, points)[:, 0])
    a = np.repeat(np.arange(len(points)), np.fromiter(map(len, around), int))
    b = np.fromiter(itertools.chain.from_iterable(around), int)
    near = np.abs(points[a, 2] - points[b, 2]) < LEVEL
    a, b = a[near], b[near]
    members = np.bincount(a, minlength=len(points))[:, None]
    sums = np.column_stack([np.bincount(a, column[b], len(points)) for column in points.T])
    return np.where(members >= 3, sums / members, points), members[:, 0] >= 3


def settle_crossings(
    field: Field, noise: float, box: Box, vertices: Floats, counts: Integers, progress: Progress
) -> tuple[Floats, Integers]:
    bounds = np.append(0, np.cumsum(counts))  # each path's first row, and the end of the last
    _clear_critical_lines(field, noise, box, vertices, bounds, part(progress, 0, 0.5))
    rows = _top_point_rows(vertices)
    rows = rows[vertices[rows, f.SUSPECT] > 0]
    points, found = onto_crossings(field, noise, box, vertices[rows, :3], part(progress, 0.5, 0.9))
    norms = vertices[rows, f.TV_NORM]
    norms[found] = _measure(field, points[found], part(progress, 0.9, 0.95))[1]
    drowned = norms < (DROWNED * noise) ** 2
    centres, grouped = _onto_centres(field, points[drowned])
    points[drowned], found[drowned] = centres, found[drowned] | grouped
    rows, points = rows[found], points[found]

    # The vertices of the bend that noise made would now form a spike.
    units = _units(field, points)
    moves = np.linalg.norm((points - vertices[rows, :3]) / units, axis=1, keepdims=True)
    keep = np.ones(len(vertices), bool)
    paths = np.searchsorted(bounds, rows, "right")
    ends = np.column_stack([bounds[paths - 1], bounds[paths] - 1])
    _drop_bends(vertices, rows, ends, points, 1.5 * moves * units, keep)
    keep[_top_point_rows(vertices)] = True

    vertices[rows, :3] = points
    vertices[rows, f.VALUE], vertices[rows, f.TV_NORM] = _measure(field, points, part(progress, 0.95, 1))
    # Where more than three branches meet, several top points come to one place. They are one event.
    rank = np.argsort(vertices[rows, f.EVENT], kind="stable")  # an annihilation before a creation
    pairs = scipy.spatial.KDTree(points[rank]).query_pairs(
        _SAME_POINT * units[:, 0].max(initial=0), output_type="ndarray"
    )
    near = (
        np.abs((points[rank][pairs[:, 0]] - points[rank][pairs[:, 1]]) / units[rank][pairs[:, 0]])
        < _SAME_POINT
    )
    vertices[rows[rank][pairs[near.all(axis=1), 1]], f.EVENT] = f.ORDINARY
    return vertices.compress(keep, axis=0), np.add.reduceat(keep, bounds[:-1], dtype=np.int64)
