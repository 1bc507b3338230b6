"""A spatial hash of the stretches traced so far, so that no path is traced twice."""

import math
from typing import NamedTuple

import numpy as np

from scalescope.core.base.arrays import Floats, Integers
from scalescope.core.base.compiled import helper, inlined
from scalescope.core.field.field import Field, profile_at
from scalescope.core.structure.paths.curve import Vector, on_segment
from scalescope.core.structure.paths.follower import LONGEST_STEP, T, X, Y

_SLAB = 1.5 * LONGEST_STEP  # cells are larger than a step, so a point's 8 nearest hold its segment
_CELL = 2 * LONGEST_STEP


class Registry(NamedTuple):
    vertices: Floats  # rows that start with x, y and t
    heads: Integers  # [hash of a cell] -> the first vertex of a segment in it, or -1
    links: Integers  # [vertex] -> the next segment with that hash


def empty_registry(vertices: Floats, expected: int) -> Registry:
    return Registry(
        vertices, np.full(1 << expected.bit_length(), -1, np.int32), np.empty(len(vertices), np.int32)
    )


@inlined
def _cell_size(field: Field, slab: int) -> float:
    return _CELL * profile_at(field, field.lengths, (slab + 0.5) * _SLAB)


@inlined
def _hash(registry: Registry, slab: int, row: int, column: int) -> np.uint64:
    return np.uint64((slab * 7_368_787 + row * 2_731 + column) & (len(registry.heads) - 1))


@helper
def register(field: Field, registry: Registry, first: int, end: int) -> None:
    """Add the path that has these vertices, in the order of its tangent."""
    v = registry.vertices
    for i in range(first, end - 1):
        slab = math.floor((v[i, T] + v[i + 1, T]) / (2 * _SLAB))
        twice = 2 * _cell_size(field, slab)
        row, column = math.floor((v[i, Y] + v[i + 1, Y]) / twice), math.floor((v[i, X] + v[i + 1, X]) / twice)
        key = _hash(registry, slab, row, column)
        registry.links[i] = registry.heads[key]
        registry.heads[key] = i


@inlined
def _nearest_two(place: float) -> tuple[int, int]:
    """The cell that holds this place, and its nearer neighbour."""
    cell = math.floor(place)
    return cell, cell + (1 if place - cell >= 0.5 else -1)


@inlined
def slabs_around(point: Vector) -> tuple[int, int]:
    return _nearest_two(point[2] / _SLAB)


@inlined
def buckets_around(field: Field, registry: Registry, point: Vector, slab: int) -> tuple[int, int, int, int]:
    """The first segments of a slab's four nearest cells."""
    size, heads = _cell_size(field, slab), registry.heads
    (row, other_row), (column, other_column) = _nearest_two(point[1] / size), _nearest_two(point[0] / size)
    return (
        heads[_hash(registry, slab, row, column)],
        heads[_hash(registry, slab, row, other_column)],
        heads[_hash(registry, slab, other_row, column)],
        heads[_hash(registry, slab, other_row, other_column)],
    )


@inlined
def _vertex(registry: Registry, i: int) -> Vector:
    row = np.uint64(i)
    return registry.vertices[row, X], registry.vertices[row, Y], registry.vertices[row, T]


@helper
def is_known(field: Field, registry: Registry, point: Vector, tangent: Vector, slack: float) -> bool:
    length = profile_at(field, field.lengths, point[2])
    for slab in slabs_around(point):
        for i in buckets_around(field, registry, point, slab):
            while i >= 0:
                if on_segment(point, tangent, _vertex(registry, i), _vertex(registry, i + 1), length, slack):
                    return True
                i = registry.links[i]
    return False
