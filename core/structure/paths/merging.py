"""Merge the tiles' results, so that each path is there once."""

import math
from typing import NamedTuple

import numpy as np

from scalescope.core.base.arrays import Floats, Integers, Mask
from scalescope.core.base.compiled import helper, kernel
from scalescope.core.field.field import Field, lengths_at, profile_at
from scalescope.core.structure.paths.curve import dot
from scalescope.core.structure.paths.follower import (
    EVENT,
    FIRMNESS,
    ORDINARY,
    T,
    X,
    Y,
)
from scalescope.core.structure.paths.registry import (
    Registry,
    buckets_around,
    empty_registry,
    is_known,
    register,
    slabs_around,
)
from scalescope.core.structure.paths.tiles import ON_CURVE, Traced

_TAIL = 0.05  # of a path's greatest firmness
_KEPT = EVENT + 1  # columns of a vertex
_SAME_EVENT = 1e-4  # in lengths
_REACH = 12.0  # sigmas below a path in which a seed on its faint tail may still find it again
_MOST_EXPECTED = 1 << 18  # vertices for which there is room from the start


class Found(NamedTuple):
    """Whole paths, in the order in which they were found."""

    vertices: Floats
    starts: Integers  # [path] -> its first vertex
    counts: Integers
    numbers: Integers  # [path] -> its place in that order, over the whole image

    def only(self, chosen: Mask) -> "Found":
        return Found(self.vertices, self.starts[chosen], self.counts[chosen], self.numbers[chosen])


@helper
def _adds_only_a_tail(field: Field, registry: Registry, path: Floats) -> bool:
    """A seed on a faint tail can lie beyond the end of an earlier trace of its path."""
    firmest = 0.0
    for i in range(len(path)):
        firmest = max(firmest, path[i, FIRMNESS])
    checked = False
    for i in range(1, len(path) - 1):
        a, here, b = path[i - 1], path[i], path[i + 1]
        if here[FIRMNESS] > _TAIL * firmest or here[EVENT] != ORDINARY:
            length = profile_at(field, field.lengths, here[T])
            along = (b[X] - a[X]) / length, (b[Y] - a[Y]) / length, b[T] - a[T]
            span = math.sqrt(dot(along, along))
            tangent = along[0] / span, along[1] / span, along[2] / span
            if not is_known(field, registry, (here[X], here[Y], here[T]), tangent, ON_CURVE):
                return False
            checked = True
    return checked


@helper
def _is_repeated(field: Field, registry: Registry, event: Floats) -> bool:
    """Two traces that lose a faint path in different places can share a stretch, and its events."""
    point, length = (event[X], event[Y], event[T]), profile_at(field, field.lengths, event[T])
    for slab in slabs_around(point):
        for i in buckets_around(field, registry, point, slab):
            while i >= 0:
                v = registry.vertices[i]
                gap = (abs(v[X] - event[X]) + abs(v[Y] - event[Y])) / length + abs(v[T] - event[T])
                if gap < _SAME_EVENT and v[EVENT] == event[EVENT]:
                    return True
                i = registry.links[i]
    return False


@kernel
def _register_new(
    field: Field, registry: Registry, used: int, vertices: Floats, ends: Integers, origins: Floats, new: Mask
) -> int:
    """Register the paths that are not known yet, and mark them in `new`. Returns the vertices now `used`.

    Without `origins`, all count as new.
    """
    for n in range(len(ends)):
        path, new[n] = vertices[ends[n - 1] if n else 0 : ends[n]], True
        if len(origins):
            o = origins[n]
            known = is_known(field, registry, (o[0], o[1], o[2]), (o[3], o[4], o[5]), ON_CURVE)
            new[n] = not (known or _adds_only_a_tail(field, registry, path))
        if new[n]:
            for i in range(len(path)):
                if len(origins) and path[i, EVENT] != ORDINARY and _is_repeated(field, registry, path[i]):
                    path[i, EVENT] = ORDINARY
                for column in range(_KEPT):
                    registry.vertices[used + i, column] = path[i, column]
            register(field, registry, used, used + len(path))
            used += len(path)
    return used


class Merger:
    """Takes the tiles in order. It remembers the course of each path while later tiles may find it again."""

    def __init__(self, field: Field, expected: int) -> None:
        self._field, self._number = field, 0
        self._start(min(expected, _MOST_EXPECTED))

    def _start(self, room: int) -> None:
        self._registry, self._used = empty_registry(np.empty((room, _KEPT)), room), 0
        self._counts: list[Integers] = [np.empty(0, np.int64)]

    def _add(self, vertices: Floats, counts: Integers, origins: Floats) -> Mask:
        new, ends = np.empty(len(counts), bool), np.cumsum(counts)
        self._used = _register_new(self._field, self._registry, self._used, vertices, ends, origins, new)
        self._counts.append(counts[new])
        return new

    def _make_room(self, needed: int, y: float) -> None:
        """Forget the paths that no seed below `y` can lead to."""
        vertices, counts = self._registry.vertices[: self._used], np.concatenate(self._counts)
        t = vertices[:, T]
        lowest = vertices[:, Y] + _REACH * np.maximum(np.exp(t), lengths_at(self._field, t))
        reaching = np.maximum.reduceat(lowest, np.cumsum(counts) - counts) > y
        vertices = vertices[np.repeat(reaching, counts)]
        self._start(max(len(self._registry.vertices), 2 * (len(vertices) + needed)))
        self._add(vertices, counts[reaching], np.empty((0, 0)))

    def first_finds(self, traced: Traced, y: float) -> tuple[Found, Found]:
        """The plain and the doubtful paths that a tile adds. Neither it nor a later one is above `y`."""
        if self._used + len(traced.vertices) > len(self._registry.vertices):
            self._make_room(len(traced.vertices), y)
        counts = np.diff(np.append(0, traced.ends))
        found = Found(traced.vertices, traced.ends - counts, counts, self._number + np.arange(len(counts)))
        self._number += len(counts)
        new = self._add(traced.vertices, counts, traced.origins)
        return found.only(new & ~traced.doubtful), found.only(new & traced.doubtful)
