"""Merge the tiles' results, so that each path is there once."""

import math

import numpy as np

from scalescope.core.arrays import Floats, Integers, Mask
from scalescope.core.compiled import helper, kernel
from scalescope.core.paths.curve import dot
from scalescope.core.paths.follower import (
    EVENT,
    FIRMNESS,
    ORDINARY,
    T,
    X,
    Y,
)
from scalescope.core.paths.registry import Registry, empty_registry, is_known, register
from scalescope.core.paths.tiles import ON_CURVE, Traced
from scalescope.core.space.field import Field, profile_at

_TAIL = 0.05  # of a path's greatest firmness


@helper
def _adds_only_a_tail(field: Field, registry: Registry, start: int, end: int) -> bool:
    """A seed on a faint tail can lie beyond the end of an earlier trace of its path."""
    v, firmest = registry.vertices, 0.0
    for i in range(start, end):
        firmest = max(firmest, v[i, FIRMNESS])
    checked = False
    for i in range(start + 1, end - 1):
        if v[i, FIRMNESS] > _TAIL * firmest or v[i, EVENT] != ORDINARY:
            a, b, length = v[i - 1], v[i + 1], profile_at(field, field.lengths, v[i, T])
            along = (b[X] - a[X]) / length, (b[Y] - a[Y]) / length, b[T] - a[T]
            span = math.sqrt(dot(along, along))
            tangent = along[0] / span, along[1] / span, along[2] / span
            if not is_known(field, registry, (v[i, X], v[i, Y], v[i, T]), tangent, ON_CURVE):
                return False
            checked = True
    return checked


@kernel
def _mark_first_finds(field: Field, registry: Registry, ends: Integers, origins: Floats, keep: Mask) -> None:
    start = 0
    for path in range(len(ends)):
        o = origins[path]
        keep[path] = not (
            is_known(field, registry, (o[0], o[1], o[2]), (o[3], o[4], o[5]), ON_CURVE)
            or _adds_only_a_tail(field, registry, start, ends[path])
        )
        if keep[path]:
            register(field, registry, start, ends[path])
        start = ends[path]


def merge_tiles(field: Field, tiles: list[Traced]) -> tuple[Floats, Integers]:
    """The vertices of all paths, each path once, and each path's count of them."""
    vertices = np.concatenate([tile.vertices for tile in tiles])
    counts = np.concatenate([np.diff(tile.ends, prepend=0) for tile in tiles])
    origins, keep = np.concatenate([tile.origins for tile in tiles]), np.empty(len(counts), bool)
    _mark_first_finds(field, empty_registry(vertices, len(vertices)), np.cumsum(counts), origins, keep)
    return vertices[np.repeat(keep, counts)], counts[keep]
