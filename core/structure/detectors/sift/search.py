"""Spectral SIFT's dense search: a cubic in scale at each cell, and its extrema in closed form."""

import numpy as np

from scalescope.core.base.arrays import Floats, Integers
from scalescope.core.base.compiled import helper, inlined, kernel
from scalescope.core.base.lanes import (
    WIDTH,
    Lanes,
    aligned_zeros,
    load_as_stored,
    lowest_lane,
    root,
    store,
    zeros_like,
)

BLOCK = 4 * WIDTH  # cells that are filtered together; rows of scratch are padded to a multiple of it
_FROM, _TO = -0.88, 0.75  # nearer the ends of the cubic, the next octave knows better
_MOST_ELONGATED = 20.0  # trace^2 / det of the curvature, beyond which a candidate is plainly an edge


@inlined
def _pair(values: Floats, middle: int, offset: int) -> Lanes:
    return load_as_stored(values, middle - offset) + load_as_stored(values, middle + offset)


@inlined
def _blur(values: Floats, start: int, step: int, taps: Floats, radius: int, out: Floats, at: int) -> None:
    """Filter a BLOCK of cells from the flat index `start`, with half a kernel whose taps are `step` apart."""
    a = b = c = d = zeros_like(values)
    for k in range(radius + 1):
        offset, tap = k * step, taps[k]
        a, b = a + _pair(values, start, offset) * tap, b + _pair(values, start + WIDTH, offset) * tap
        c = c + _pair(values, start + 2 * WIDTH, offset) * tap
        d = d + _pair(values, start + 3 * WIDTH, offset) * tap
    for n, sums in enumerate((a, b, c, d)):
        store(out, at + n * WIDTH, sums)


@helper
def _mix(lobes: Floats, weights: Floats, count: int, out: Floats) -> None:
    """out[power] gets the lobes times weights[power, lobe]."""
    for i in range(0, count, WIDTH):
        a = b = c = d = zeros_like(lobes)
        for n in range(weights.shape[1]):
            lobe = load_as_stored(lobes, n * lobes.shape[1] + i)
            a, b = a + lobe * weights[0, n], b + lobe * weights[1, n]
            c, d = c + lobe * weights[2, n], d + lobe * weights[3, n]
        for power, sums in enumerate((a, b, c, d)):
            store(out, power * out.shape[1] + i, sums)


@inlined
def _cubic(row: Floats, i: int, s: Lanes) -> Lanes:
    """Of the cells from `i` in a row [power, cell]."""
    value = load_as_stored(row, 3 * row.shape[1] + i)
    for power in range(2, -1, -1):
        value = value * s + load_as_stored(row, power * row.shape[1] + i)
    return value


@inlined
def _within_a_cell(offset: float) -> float:
    return min(max(offset, -1.0), 1.0)


@helper
def _keep_peaks(above: Floats, here: Floats, below: Floats, count: int, floor: float, out: Floats) -> int:
    """Rows (column, row, s, sign) for cells whose extremum in scale beats the eight neighbours."""
    found, width = 0, here.shape[1]
    for i in range(0, count, WIDTH):
        c, b = load_as_stored(here, width + i + 1), load_as_stored(here, 2 * width + i + 1)
        spread = root(b * b - load_as_stored(here, 3 * width + i + 1) * c * 3.0)
        for sign in (1.0, -1.0):
            s = c / (spread * sign - b)  # eq. 28, in the form that stays exact as the cubic term vanishes
            value = _cubic(here, i + 1, s)
            left, right = _cubic(here, i, s) - value, _cubic(here, i + 2, s) - value
            up, down = _cubic(above, i + 1, s) - value, _cubic(below, i + 1, s) - value
            beaten = (left * sign > 0.0) | (right * sign > 0.0) | (up * sign > 0.0) | (down * sign > 0.0)
            peaks = (s > _FROM) & (s < _TO) & (value * sign > floor) & ~beaten
            if not peaks:
                continue
            nw, ne = _cubic(above, i, s) - value, _cubic(above, i + 2, s) - value
            sw, se = _cubic(below, i, s) - value, _cubic(below, i + 2, s) - value
            peaks &= ~((nw * sign > 0.0) | (ne * sign > 0.0) | (sw * sign > 0.0) | (se * sign > 0.0))
            xx, xy, yy = left + right, (nw + se - ne - sw) * 0.25, up + down
            det, x, y = xx * yy - xy * xy, (right - left) * 0.5, (down - up) * 0.5
            peaks &= (xx + yy) * (xx + yy) < det * _MOST_ELONGATED
            dx, dy = (xy * y - yy * x) / det, (xy * x - xx * y) / det
            peaks &= (1 << min(count - i, WIDTH)) - 1
            while peaks:
                lane = lowest_lane(peaks)
                out[found, 0] = i + lane + _within_a_cell(dx[lane])
                out[found, 1], out[found, 2], out[found, 3] = _within_a_cell(dy[lane]), s[lane], sign
                found, peaks = found + 1, peaks & (peaks - 1)
    return found


@kernel
def find_candidates(
    padded: Floats,
    pad: int,
    rows: tuple[int, int],
    taps: Floats,
    radii: Integers,
    mix: Floats,
    floor: float,
    work: tuple[Floats, ...],
    out: Floats,
) -> int:
    """Write rows (column, row, s, sign) for these rows of an image with `pad` cells around it; count them.

    The cubic is the sum of Gaussian lobes times mix[power, lobe] (eq. 26). taps[axis, lobe] has one half of
    each lobe up to radii[axis, lobe], with the middle tap halved. `work` is from `scratch`.
    """
    stride, found, count = padded.shape[1], 0, padded.shape[1] - 2 * pad
    (cubics, down, lobes), reach = work, taps.shape[2] - 1
    for row in range(rows[0] - 1, rows[1] + 1):
        start = (row + pad) * stride + pad - 1 - reach
        for i in range(0, count + 2 + 2 * reach, BLOCK):  # all lobes, while these columns are in the cache
            for n in range(len(lobes)):
                _blur(padded, start + i, stride, taps[0, n], radii[0, n], down[n], i)
        for n in range(len(lobes)):
            for i in range(0, count + 2, BLOCK):
                _blur(down[n], reach + i, 1, taps[1, n], radii[1, n], lobes[n], i)
        _mix(lobes, mix, count + 2, cubics[row % 3])
        if row > rows[0]:
            first = found
            found += _keep_peaks(
                cubics[(row - 2) % 3], cubics[(row - 1) % 3], cubics[row % 3], count, floor, out[found:]
            )
            for n in range(first, found):
                out[n, 1] += row - 1
    return found


def scratch(padded: Floats, lobes: int) -> tuple[Floats, ...]:
    """The last three rows of cubics; and a row for each lobe, blurred along y and then along x too."""
    width = (padded.shape[1] // BLOCK + 2) * BLOCK
    return aligned_zeros((3, 4, width), np.float32), *aligned_zeros((2, lobes, width), np.float32)
