"""Cut critical paths into the branches along which one extremum lives."""

from functools import cached_property

import numpy as np
import scipy

from scalescope.core.base.arrays import Floats, Integers
from scalescope.core.data.paths import vertex_rows
from scalescope.core.field.frame import Frame
from scalescope.core.structure.paths.follower import MAXIMUM, SADDLE
from scalescope.core.structure.paths.tracing import Structure

_SLAB = 0.1  # in t: the segments within one are searched together
_CANDIDATES = 8
_ON_BRANCH = 0.15  # in lengths: several times the gap between a curve and its chords
SAME_SCALE = 1e-4  # in t


def _top_point_at(structure: Structure) -> Integers:
    """Each vertex's row among the top points, or -1."""
    paths, tops = structure.paths, structure.top_points
    rows = {key: n for n, key in enumerate(zip(tops.path, tops.x, tops.y, tops.sigma, strict=True))}
    result, path = np.full(len(paths.x), -1), paths.path
    for n in np.flatnonzero(np.isin(paths.x, tops.x) & (paths.kind_codes != SADDLE)):
        result[n] = rows.pop((path[n], paths.x[n], paths.y[n], paths.sigma[n]), -1)
    return result


def _loops_reopened(structure: Structure, ends: Integers) -> Integers:
    """The vertices' order in which each loop starts just after the saddle branch of a creation."""
    paths = structure.paths
    order = np.arange(len(paths.x))
    first, last = ends - paths.counts, ends - 1
    closed = np.logical_and.reduce([v[first] == v[last] for v in (paths.x, paths.y, paths.sigma)])
    for a, b in zip(first[closed], last[closed], strict=True):
        lowest = a + paths.sigma[a : b + 1].argmin()
        order[a : b + 1] = np.r_[lowest:b, a:lowest, lowest]
    return order


class Branches:
    """Arrays with a row for each branch. `first` and `last` index `vertices`, rows (x, y, t) in the field.

    A path runs up along its extrema and down along its saddles. So a branch is a run of vertices, and the
    saddle that it annihilates with is the run after it, up to `saddle_end`.
    """

    def __init__(self, structure: Structure, frame: Frame) -> None:
        paths, ends = structure.paths, np.cumsum(structure.paths.counts)
        order = _loops_reopened(structure, ends)
        self.sigmas, self.values = paths.sigma[order], paths.value[order]
        self.vertices = np.column_stack(
            [*frame.to_field(paths.x[order], paths.y[order]), np.log(self.sigmas)]
        )
        top_point, kinds, path = _top_point_at(structure)[order], paths.kind_codes[order], paths.path
        event = np.append(structure.top_points.kind, "")[top_point]
        dies = event == "annihilation"
        joined = (path[1:] == path[:-1]) & (kinds[1:] == kinds[:-1]) & ~dies[:-1] & (event[1:] != "creation")
        first, last = np.flatnonzero(np.r_[True, ~joined]), np.flatnonzero(np.r_[~joined, True])
        if not len(path):
            first = last = first[:0]
        kept = (kinds[first] != SADDLE) & ((last > first) | dies[last])
        self.first, self.last = first[kept], last[kept]
        self.kinds, self.path = kinds[self.first], path[self.first]
        # Where more than two branches cross, an extremum is born with no creation to mark the place.
        before = np.maximum(self.first - 1, 0)
        unmarked = (
            (path[before] == self.path) & (kinds[before] != self.kinds) & (event[self.first] != "creation")
        )
        self.first = self.first - (unmarked & (self.sigmas[before] < self.sigmas[self.first]))
        self.sign = np.where(self.kinds == MAXIMUM, 1.0, -1.0)
        self.top_point = np.where(dies[self.last], top_point[self.last], -1)
        self.saddle_end = np.minimum(np.append(self.first[1:] + 1, len(path)), ends[self.path])
        self.birth, self.death = self.vertices[self.first, 2], self.vertices[self.last, 2]
        self._slabs: dict[float, tuple[Integers, scipy.spatial.KDTree]] = {}

    def __len__(self) -> int:
        return len(self.first)

    @cached_property
    def _keyed(self) -> tuple[float, Floats, Floats]:
        """One rising key for the vertices of all branches: t, plus a stride for each branch before."""
        counts = self.last - self.first + 1
        x, y, t = self.vertices[vertex_rows(self.first, counts)].T
        stride = float(np.ptp(t)) + 1
        keys = np.maximum.accumulate(np.repeat(np.arange(len(self)), counts) * stride + t)
        return stride, keys, np.stack([x, y])

    def place(self, rows: Integers, t: Floats) -> Floats:
        """(x, y, t) on the chords of these branches, or of their nearer end."""
        stride, keys, places = self._keyed
        wanted = rows * stride + np.clip(t, self.birth[rows], self.death[rows])
        return np.column_stack([*(np.interp(wanted, keys, along) for along in places), t])

    @cached_property
    def _segments(self) -> tuple[Floats, Floats, Integers]:
        """The lower and upper end of each, and its branch."""
        counts = self.last - self.first
        starts = vertex_rows(self.first, counts)
        return self.vertices[starts], self.vertices[starts + 1], np.repeat(np.arange(len(self)), counts)

    def _slab(self, slab: float) -> tuple[Integers, "scipy.spatial.KDTree"]:
        """The segments that reach into a slab, and a tree of their midpoints."""
        if slab not in self._slabs:
            a, b, _ = self._segments
            low, high = slab * _SLAB - SAME_SCALE, (slab + 1) * _SLAB + SAME_SCALE
            inside = np.flatnonzero((b[:, 2] >= low) & (a[:, 2] <= high))
            self._slabs[slab] = inside, scipy.spatial.KDTree((a[inside, :2] + b[inside, :2]) / 2)
        return self._slabs[slab]

    def through(self, points: Floats, sign: Floats, lengths: Floats) -> Integers:
        """The branch on which each extremum (x, y, t) lies, or -1 if it was not traced."""
        a, b, owner = self._segments
        result, slabs = np.full(len(points), -1), np.floor(points[:, 2] / _SLAB)
        for slab in np.unique(slabs):
            rows, (inside, tree) = np.flatnonzero(slabs == slab), self._slab(slab)
            if not len(inside):
                continue
            near = inside[tree.query(points[rows, :2], range(1, min(_CANDIDATES, len(inside)) + 1))[1]]
            units = np.column_stack([lengths[rows], lengths[rows], np.ones(len(rows))])[:, None]
            along, offset = (b[near] - a[near]) / units, (points[rows, None] - a[near]) / units
            share = (along * offset).sum(axis=2) / ((along**2).sum(axis=2) + 1e-300)
            miss = np.linalg.norm(offset - share.clip(0, 1)[..., None] * along, axis=2)
            branch, t = owner[near], points[rows, 2:]
            alive = (self.birth[branch] <= t + SAME_SCALE) & (t - SAME_SCALE <= self.death[branch])
            miss[~alive | (self.sign[branch] != sign[rows, None])] = np.inf
            nearest = branch[np.arange(len(rows)), miss.argmin(axis=1)]
            result[rows] = np.where(miss.min(axis=1) < _ON_BRANCH, nearest, -1)
        return result
