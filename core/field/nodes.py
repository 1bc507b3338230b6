"""The field's derivatives at the nodes of its grids, a row at a time, for scans of whole levels.

A row of cells is first collapsed to some levels. Each level keeps its last rows in a ring. Filters along y
and then along x give the spline's value and its first two derivatives, per cell, at eight nodes at once.
"""

import math
from typing import NamedTuple

import numpy as np

from scalescope.core.base.arrays import Floats, Integers
from scalescope.core.base.compiled import helper, inlined, kernel
from scalescope.core.base.lanes import WIDTH, Lanes, aligned_zeros, load_as_stored, load_transposed, store
from scalescope.core.field.field import PAD, SPLINE, TERMS, Field, chebyshev_values

REACH = 3  # cells to either side that a node depends on
_RING = 8  # rows
# Their weights, from the middle outwards. Those of the slope change sign on the other side.
_VALUE, _SLOPE, _BEND = (tuple(SPLINE[order, 0, REACH : 2 * REACH + 1].tolist()) for order in range(3))

Filtered = tuple[Lanes, Lanes, Lanes]  # the value, and the first and second derivative


class Cells(NamedTuple):
    """A part of a grid, without `bottom` and `right`."""

    top: int
    bottom: int
    left: int
    right: int


def row_buffers(field: Field, cells: Cells, count: int) -> Floats:
    """So many rings [row, column], with room for a rim and for the last, incomplete lanes."""
    width = ((cells.right - cells.left + 2 * REACH) // WIDTH + 2) * WIDTH
    return aligned_zeros((count, _RING, width), field.coefficients.dtype)


@helper
def collapse_row(field: Field, piece: int, cells: Cells, row: int, bases: Floats, rings: Floats) -> None:
    """Give rings[n] the sum of this row's terms times bases[n], from REACH cells left of `cells`."""
    start = (
        field.grids[piece, 0]
        + ((row + PAD) * (field.grids[piece, 2] + 2 * PAD) + cells.left + PAD - REACH) * TERMS
    )
    width = rings.shape[2]
    for i in range(0, cells.right - cells.left + 2 * REACH, WIDTH):
        t0, t1, t2, t3, t4, t5, t6, t7 = load_transposed(field.coefficients, start + i * TERMS)
        for n in range(len(bases)):
            low = t0 * bases[n, 0] + t1 * bases[n, 1] + t2 * bases[n, 2] + t3 * bases[n, 3]
            high = t4 * bases[n, 4] + t5 * bases[n, 5] + t6 * bases[n, 6] + t7 * bases[n, 7]
            store(rings, (n * _RING + row % _RING) * width + i, low + high)


@inlined
def _filtered(a: Lanes, b: Lanes, c: Lanes, d: Lanes, e: Lanes, f: Lanes, g: Lanes) -> Filtered:
    near, middle, far = c + e, b + f, a + g
    return (
        d * _VALUE[0] + near * _VALUE[1] + middle * _VALUE[2] + far * _VALUE[3],
        (e - c) * _SLOPE[1] + (f - b) * _SLOPE[2] + (g - a) * _SLOPE[3],
        d * _BEND[0] + near * _BEND[1] + middle * _BEND[2] + far * _BEND[3],
    )


@inlined
def _in_ring(ring: Floats, row: int, i: int) -> Lanes:
    return load_as_stored(ring, row % _RING * ring.shape[1] + i)


@inlined
def filtered_down(ring: Floats, row: int, i: int) -> Filtered:
    """Around this row, in the ring's columns from `i`."""
    return _filtered(
        _in_ring(ring, row - 3, i),
        _in_ring(ring, row - 2, i),
        _in_ring(ring, row - 1, i),
        _in_ring(ring, row, i),
        _in_ring(ring, row + 1, i),
        _in_ring(ring, row + 2, i),
        _in_ring(ring, row + 3, i),
    )


@inlined
def filtered_across(line: Floats, i: int) -> Filtered:
    """Around the cells from the flat index i + REACH."""
    return _filtered(
        load_as_stored(line, i),
        load_as_stored(line, i + 1),
        load_as_stored(line, i + 2),
        load_as_stored(line, i + 3),
        load_as_stored(line, i + 4),
        load_as_stored(line, i + 5),
        load_as_stored(line, i + 6),
    )


@kernel
def _differentiate(
    field: Field,
    piece: int,
    cells: Cells,
    bases: Floats,
    orders: Integers,
    gains: Floats,
    rings: Floats,
    out: Floats,
) -> None:
    lines, width = rings[-1], rings.shape[2]
    for row in range(cells.top - 2 * REACH, cells.bottom):
        collapse_row(field, piece, cells, row + REACH, bases, rings)
        for level in range(len(bases) if row >= cells.top else 0):
            for i in range(0, cells.right - cells.left + 2 * REACH, WIDTH):
                value, slope, bend = filtered_down(rings[level], row, i)
                store(lines, i, value)
                store(lines, width + i, slope)
                store(lines, 2 * width + i, bend)
            for n in range(len(orders)):
                dx, dy, gain, line = (
                    orders[n, 0],
                    orders[n, 1],
                    gains[n, level],
                    out[n, level, row - cells.top],
                )
                for i in range(0, len(line), WIDTH):
                    value, slope, bend = filtered_across(lines, dy * width + i)
                    store(line, i, (value if dx == 0 else slope if dx == 1 else bend) * gain)


def normalised_derivatives(
    field: Field, piece: int, cells: Cells, levels: Floats, orders: list[tuple[int, int]]
) -> Floats:
    """[order, level, row, column] for orders (dx, dy) up to 2. Some more columns fill the last lanes."""
    real, (_, rows, columns) = field.coefficients.dtype, field.grids[piece]
    sigmas, width = np.exp(levels), math.ceil((cells.right - cells.left) / WIDTH) * WIDTH
    gains = [
        (sigmas * columns / field.width) ** dx * (sigmas * rows / field.height) ** dy for dx, dy in orders
    ]
    out = np.empty((len(orders), len(levels), cells.bottom - cells.top, width), real)
    bases, rings = (
        chebyshev_values(field, piece, levels).astype(real),
        row_buffers(field, cells, len(levels) + 1),
    )
    _differentiate(field, piece, cells, bases, np.array(orders, np.int64), np.array(gains, real), rings, out)
    return out
