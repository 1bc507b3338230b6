"""Find the grid cells that a critical path may pass through.

At each node the field's linearisation gives the nearest point of the curve in (x, y, t). That also
finds closed loops which lie wholly between two of the levels searched. Eight nodes of a row are done at once.
"""

import math
from typing import NamedTuple

import numpy as np

from scalescope.core.base.arrays import Floats, Integers
from scalescope.core.base.compiled import helper, inlined, kernel
from scalescope.core.base.lanes import WIDTH, load_as_stored, lowest_lane, store
from scalescope.core.field.field import OCTAVE, OVERLAP, Field, chebyshev_values, pieces_at, profile_at
from scalescope.core.field.nodes import (
    REACH,
    Cells,
    collapse_row,
    filtered_across,
    filtered_down,
    row_buffers,
)

_LEVELS_AN_OCTAVE, _FEWEST_LEVELS = 4, 2
_COLUMNS = 7  # of a seed: x, y, t, the tangent, and the distance from the node
_SIDEWAYS = 0.7  # cells
_UPWARDS = 0.7  # of the gap between levels
_SAME_PLACE = 0.15  # in lengths: two seeds this near are one,
_SAME_WAY = 0.9  # if the cosine between their tangents is above this
_FADED, _FADED_STEP = (0.005, 0.4), 0.03  # the part of a gradient left a level higher, and a step in t
_CLEAR_RIPPLE = 20.0  # times the floor: fainter paths on a ripple drown before they leave their level
# The lines of scratch: those that have been filtered along y, and the gradient on the level above.
_U, _UY, _UYY, _UT, _UYT, _ABOVE_X, _ABOVE_Y = range(7)


class Scan(NamedTuple):
    """The search of one piece."""

    piece: int
    levels: Floats  # their t
    bases: Floats  # of u and of u_t at each
    upwards: float  # how far in t a seed may be from its level
    floor: float  # the least firmness


class _Level(NamedTuple):
    t: float
    length: float
    across: float  # cells a length
    down: float
    upwards: float
    floor: float


@helper
def _filter_down(values: Floats, slopes: Floats, row: int, count: int, out: Floats) -> None:
    width = out.shape[1]
    for i in range(0, count, WIDTH):
        u, uy, uyy = filtered_down(values, row, i)
        ut, uyt, _ = filtered_down(slopes, row, i)
        store(out, _U * width + i, u)
        store(out, _UY * width + i, uy)
        store(out, _UYY * width + i, uyy)
        store(out, _UT * width + i, ut)
        store(out, _UYT * width + i, uyt)


@inlined
def _is_another(seeds: Floats, new: int, latest: Integers, length: float) -> bool:
    """Neighbouring nodes often find the same point; then the seed of the nearer one stands for both.

    `latest` has the last seeds of the column to the left, of this one, and of that to the right.
    """
    for column in range(3):
        old = latest[column]
        if old >= 0 and abs(seeds[new, 1] - seeds[old, 1]) < _SAME_PLACE * length:
            a, b = seeds[new], seeds[old]
            near = (abs(a[0] - b[0]) < _SAME_PLACE * length) & (abs(a[2] - b[2]) < _SAME_PLACE / 2)
            if near & (a[3] * b[3] + a[4] * b[4] + a[5] * b[5] > _SAME_WAY):
                if a[6] < b[6]:
                    for n in range(_COLUMNS):
                        b[n] = a[n]
                latest[1] = old
                return False
    latest[1] = new
    return True


@helper
def _seeds_of_row(
    lines: Floats, level: _Level, row: int, cells: Cells, latest: Integers, out: Floats, found: int
) -> int:
    """Add to the seeds `found` so far, and count them."""
    width, sx, sy = lines.shape[1], level.across, level.down
    for i in range(0, cells.right - cells.left, WIDTH):
        _, gx, xx = filtered_across(lines, _U * width + i)
        gy, xy, _ = filtered_across(lines, _UY * width + i)
        yy = filtered_across(lines, _UYY * width + i)[0] * (sy * sy)
        xt, yt = (
            filtered_across(lines, _UT * width + i)[1] * sx,
            filtered_across(lines, _UYT * width + i)[0] * sy,
        )
        gx, gy, xx, xy = gx * sx, gy * sy, xx * (sx * sx), xy * (sx * sy)
        # The tangent, and the shortest step to the curve; both still times a power of the tangent's length.
        nx, ny, nt = xy * yt - xt * yy, xt * xy - xx * yt, xx * yy - xy * xy
        cx, cy, ct = gy * xx - gx * xy, gy * xy - gx * yy, gy * xt - gx * yt
        dx, dy, dt = cy * nt - ct * ny, ct * nx - cx * nt, cx * ny - cy * nx
        squared = nx * nx + ny * ny + nt * nt
        near = (abs(dx) < squared * (_SIDEWAYS / sx)) & (abs(dy) < squared * (_SIDEWAYS / sy))
        near &= abs(dt) < squared * level.upwards
        least = (xx * xx + yy * yy + xy * xy + xt * xt + yt * yt) * level.floor**2
        near &= squared > least
        # A ripple that fades fast with scale seems to end just above every node, but is still there on the
        # next level. Only its paths within the level are real.
        along = gx * load_as_stored(lines, _ABOVE_X * width + i) + gy * load_as_stored(
            lines, _ABOVE_Y * width + i
        )
        store(lines, _ABOVE_X * width + i, gx)
        store(lines, _ABOVE_Y * width + i, gy)
        if not near:
            continue
        slope = gx * gx + gy * gy
        fading = (along > slope * _FADED[0]) & (along < slope * _FADED[1]) & (dt > squared * _FADED_STEP)
        within = (abs(cy) < abs(nt) * (_SIDEWAYS / sx)) & (abs(cx) < abs(nt) * (_SIDEWAYS / sy))
        near &= ~fading | (within & (squared > least * _CLEAR_RIPPLE**2))
        while near:
            lane = lowest_lane(near)
            near &= near - 1
            column, inverse = cells.left + i + lane, 1 / squared[lane]
            if column < cells.right:
                x, y, t = dx[lane] * inverse, dy[lane] * inverse, dt[lane] * inverse
                if fading >> lane & 1:
                    x, y, t = cy[lane] / nt[lane], -cx[lane] / nt[lane], 0.0
                seed, unit = out[found], math.sqrt(inverse)
                seed[0] = ((column + 0.5) / sx + x) * level.length - 0.5
                seed[1] = ((row + 0.5) / sy + y) * level.length - 0.5
                seed[2], seed[6] = level.t + t, math.sqrt(x * x + y * y + t * t)
                seed[3], seed[4], seed[5] = nx[lane] * unit, ny[lane] * unit, nt[lane] * unit
                found += _is_another(out, found, latest[i + lane :], level.length)
    return found


@kernel
def _scan(
    field: Field, scan: Scan, cells: Cells, rings: Floats, latest: Integers, out: Floats, found: Integers
) -> None:
    """The last ring is scratch."""
    across, down = field.grids[scan.piece, 2] / field.width, field.grids[scan.piece, 1] / field.height
    lines = rings[-1]
    for row in range(cells.top - 2 * REACH, cells.bottom):
        collapse_row(field, scan.piece, cells, row + REACH, scan.bases, rings)
        if row < cells.top:
            continue
        for i in range(lines.shape[1]):
            lines[_ABOVE_X, i] = lines[_ABOVE_Y, i] = 0
        for n in range(len(scan.levels) - 1, -1, -1):
            t, length = scan.levels[n], profile_at(field, field.lengths, scan.levels[n])
            _filter_down(rings[2 * n], rings[2 * n + 1], row, cells.right - cells.left + 2 * REACH, lines)
            level = _Level(t, length, length * across, length * down, scan.upwards, scan.floor)
            found[n] = _seeds_of_row(lines, level, row, cells, latest[n], out[n], found[n])


def plan_scans(field: Field, bottom: float, top: float, alpha: float, floor: float) -> list[Scan]:
    """From the finest piece to the coarsest. The smaller `alpha`, the more slowly a level changes with t."""
    gap = OCTAVE / max(_FEWEST_LEVELS, math.ceil(_LEVELS_AN_OCTAVE * alpha - 1e-6))
    levels = np.linspace(bottom, top, 1 + max(1, math.ceil((top - bottom) / gap - 1e-6)))
    pieces, scans = pieces_at(field, levels + OVERLAP), []
    for piece in np.unique(pieces).tolist():
        own = levels[pieces == piece]
        bases = np.stack([chebyshev_values(field, piece, own, order) for order in (0, 1)], axis=1)
        bases = bases.reshape(2 * len(own), -1).astype(field.coefficients.dtype)
        scans.append(Scan(piece, own, bases, _UPWARDS * gap, floor))
    return scans


def seeds_in(field: Field, scan: Scan, cells: Cells) -> list[Floats]:
    """Those of each level."""
    levels, columns = len(scan.levels), cells.right - cells.left
    out, found = (
        np.empty((levels, (cells.bottom - cells.top) * columns, _COLUMNS)),
        np.zeros(levels, np.int64),
    )
    rings, latest = row_buffers(field, cells, 2 * levels + 1), np.full((levels, columns + 2), -1)
    _scan(field, scan, cells, rings, latest, out, found)
    return [seeds[:count] for seeds, count in zip(out, found, strict=True)]
