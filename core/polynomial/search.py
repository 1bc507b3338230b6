"""Spectral SIFT's dense search: a cubic in scale at each cell, and its extrema in closed form."""

import numpy as np

from scalescope.core.arrays import Floats, Integers
from scalescope.core.compiled import helper, kernel

_ZERO, _THREE = np.float32(0), np.float32(3)


@helper
def _add_pair(out: Floats, weight: float, a: Floats, b: Floats) -> None:
    for i in range(len(out)):
        out[i] += weight * (a[i] + b[i])


@helper
def _add(out: Floats, weight: float, a: Floats) -> None:
    for i in range(len(out)):
        out[i] += weight * a[i]


@helper
def _set(out: Floats, weight: float, a: Floats) -> None:
    for i in range(len(out)):
        out[i] = weight * a[i]


@kernel
def fill_cubics(
    padded: Floats, top: int, left: int, taps: Floats, radii: Integers, mix: Floats, out: Floats, work: Floats
) -> None:
    """out[row, power, column], from (`top`, `left`) on: Gaussian lobes times mix[power, lobe] (eq. 26).

    taps[axis, lobe] holds one half of each lobe, up to radii[axis, lobe].
    """
    width = out.shape[2]
    for row in range(len(out)):
        y = top + row
        for lobe in range(mix.shape[1]):
            reach = radii[1, lobe]
            start = left - reach
            down, across = work[0, : width + 2 * reach], work[1, :width]
            _set(down, taps[0, lobe, 0], padded[y, start:])
            for k in range(1, radii[0, lobe] + 1):
                _add_pair(down, taps[0, lobe, k], padded[y - k, start:], padded[y + k, start:])
            _set(across, taps[1, lobe, 0], down[reach:])
            for k in range(1, reach + 1):
                _add_pair(across, taps[1, lobe, k], down[reach - k :], down[reach + k :])
            for power in range(4):
                if lobe:
                    _add(out[row, power], mix[power, lobe], across)
                else:
                    _set(out[row, power], mix[power, lobe], across)


@helper
def _solve(cubics: Floats, sign: float, roots: Floats) -> None:
    """Where sign times each cubic has its maximum (eq. 28), or NaN."""
    c, b, a = cubics[1, 1:], cubics[2, 1:], cubics[3, 1:]
    for i in range(len(roots)):
        # This form of the root stays exact as the cubic term vanishes.
        roots[i] = c[i] / (sign * np.sqrt(b[i] * b[i] - _THREE * a[i] * c[i]) - b[i])


@helper
def _evaluate(cubics: Floats, shift: int, sign: float, s: Floats, out: Floats) -> None:
    d, c, b, a = cubics[0, shift:], cubics[1, shift:], cubics[2, shift:], cubics[3, shift:]
    for i in range(len(out)):
        out[i] = sign * (d[i] + s[i] * (c[i] + s[i] * (b[i] + s[i] * a[i])))


@helper
def _mark(s: Floats, peak: Floats, before: Floats, after: Floats, floor: float, out: Floats) -> None:
    for i in range(len(out)):
        kept = (abs(s[i]) <= 1) & (peak[i] > floor) & (peak[i] >= before[i]) & (peak[i] >= after[i])
        out[i] = peak[i] if kept else _ZERO


@helper
def _at(cubics: Floats, row: int, column: int, s: float) -> float:
    d, c = cubics[row, 0, column], cubics[row, 1, column]
    return d + s * (c + s * (cubics[row, 2, column] + s * cubics[row, 3, column]))


@helper
def _tops(cubics: Floats, row: int, column: int, s: float, sign: float, peak: float) -> bool:
    """Whether a cell is above the rows on both sides."""
    for shift in (0, -1, 1):
        above, below = _at(cubics, row - 1, column + shift, s), _at(cubics, row + 1, column + shift, s)
        if max(sign * above, sign * below) > peak:
            return False
    return True


@helper
def _vertex(before: float, peak: float, after: float) -> float:
    bend = before + after - 2 * peak
    return 0.5 * (before - after) / bend if bend < 0 else 0.0


@kernel
def find_candidates(cubics: Floats, floor: float, out: Floats, work: Floats) -> int:
    """Rows (column, row, s, sign) for inner cells whose extremum in scale beats the eight neighbours."""
    width, count = cubics.shape[2] - 2, 0
    s, peak, marks = work[0, :width], work[1, :width], work[2, :width]
    before, after = work[3, :width], work[4, :width]
    for row in range(1, len(cubics) - 1):
        for sign in (np.float32(1), np.float32(-1)):
            _solve(cubics[row], sign, s)
            _evaluate(cubics[row], 0, sign, s, before)
            _evaluate(cubics[row], 1, sign, s, peak)
            _evaluate(cubics[row], 2, sign, s, after)
            _mark(s, peak, before, after, np.float32(floor), marks)
            for i in range(width):
                if marks[i] > 0 and _tops(cubics, row, i + 1, s[i], sign, peak[i]):
                    above, below = _at(cubics, row - 1, i + 1, s[i]), _at(cubics, row + 1, i + 1, s[i])
                    out[count, 0] = i + _vertex(before[i], peak[i], after[i])
                    out[count, 1] = row - 1 + _vertex(sign * above, peak[i], sign * below)
                    out[count, 2], out[count, 3] = s[i], sign
                    count += 1
    return count
