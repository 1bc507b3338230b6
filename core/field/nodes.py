"""The field's derivatives at the nodes of its grids, a row at a time, for scans of whole levels.

A row of cells is first collapsed to some levels. Each level keeps its last rows in a ring. Filters along y
and then along x give the spline's value and its first two derivatives, per cell, at eight nodes at once.
"""

from typing import NamedTuple

from scalescope.core.base.arrays import Floats
from scalescope.core.base.compiled import helper, inlined
from scalescope.core.base.lanes import WIDTH, Lanes, aligned_zeros, load_as_stored, load_transposed, store
from scalescope.core.field.field import PAD, SPLINE, TERMS, Field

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
