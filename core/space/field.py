"""The scale space as one smooth function of (x, y, t), where t = log(sigma).

Each octave is a Chebyshev polynomial in t whose coefficients are B-splines of degree 7 in x and y.
Neighbouring octaves overlap and are blended, so that nothing jumps at a seam.
"""

import math
from typing import NamedTuple

import numpy as np

from scalescope.core.arrays import Floats, Integers
from scalescope.core.compiled import helper, kernel

TERMS = 8  # Chebyshev terms an octave
TAPS = 8  # support of the spline
PAD = 6  # mirrored cells around each grid
OCTAVE = math.log(2)
OVERLAP = 0.01  # in t, on either side of a seam
HALF_SPAN = OCTAVE / 2 + OVERLAP
PROFILE_STEP = OCTAVE / 8
_RUN = TAPS * TERMS


def _spline_table() -> Floats:
    """[derivative, power, tap]: each tap's weight as a polynomial in the offset within a cell."""
    degree = TAPS - 1
    table = np.zeros((TAPS, TAPS, TAPS))
    for tap in range(TAPS):
        piece = np.polynomial.Polynomial([0.0])
        for k in range(TAPS - tap):
            piece += (
                (-1) ** k * math.comb(TAPS, k) * np.polynomial.Polynomial([degree - tap - k, 1]) ** degree
            )
        for order in range(TAPS):
            powers = piece.deriv(order).coef.astype(float) / math.factorial(degree)
            table[order, : len(powers), tap] = powers
    return table


SPLINE = _spline_table()


class Field(NamedTuple):
    """All that kernels need. Values are relative to the image's range, about its mean."""

    coefficients: Floats  # float32; octave after octave, each [row, column, term] with padding
    grids: Integers  # [octave] -> first coefficient, rows, columns (without padding)
    width: int
    height: int
    bottom: float  # t at which the first octave starts
    lengths: Floats  # the size of the finest structure in pixels, every PROFILE_STEP from `bottom`


class Jet(NamedTuple):
    """The derivatives that following a critical path takes."""

    u: float
    x: float
    y: float
    xx: float
    xy: float
    yy: float
    t: float
    xt: float
    yt: float
    tt: float
    error: float  # the last Chebyshev term's share of the Hessian: a bound on the error in scale


def scratch() -> Floats:
    """Working memory for one thread's calls to `jet_at`."""
    return np.empty((6, _RUN))


@helper
def profile_at(field: Field, table: Floats, t: float) -> float:
    """Interpolate a table that has an entry every PROFILE_STEP."""
    place = min(max((t - field.bottom) / PROFILE_STEP, 0.0), len(table) - 1.000001)
    index = int(place)
    return table[index] + (place - index) * (table[index + 1] - table[index])


@helper
def blend_at(field: Field, t: float) -> tuple[int, float]:
    """The octave that holds t, and the weight of the one above it."""
    last = len(field.grids) - 1
    octave = min(max(math.floor((t - field.bottom - OVERLAP) / OCTAVE), 0), last)
    into = (t - (field.bottom + (octave + 1) * OCTAVE - OVERLAP)) / (2 * OVERLAP)
    if into <= 0 or octave == last:
        return octave, 0.0
    return octave, into * into * (3 - 2 * into)


@helper
def chebyshev_at(field: Field, octave: int, t: float, out: Floats) -> None:
    """Write the basis and its first two derivatives along t to out[0:3 * TERMS]."""
    z = (t - field.bottom - (octave + 0.5) * OCTAVE) / HALF_SPAN
    first, second = TERMS, 2 * TERMS
    out[0], out[first], out[second] = 1.0, 0.0, 0.0
    out[1], out[first + 1], out[second + 1] = z, 1 / HALF_SPAN, 0.0
    for k in range(2, TERMS):
        out[k] = 2 * z * out[k - 1] - out[k - 2]
        out[first + k] = 2 * out[k - 1] / HALF_SPAN + 2 * z * out[first + k - 1] - out[first + k - 2]
        out[second + k] = (
            4 * out[first + k - 1] / HALF_SPAN + 2 * z * out[second + k - 1] - out[second + k - 2]
        )


@helper
def _taps_at(position: float, cells: int, pixels: int, orders: int, out: Floats) -> int:
    """Write the spline's weights for each derivative to `out`, and return the first padded cell."""
    density = cells / pixels
    place = (position + 0.5) * density - 0.5
    cell = math.floor(min(max(place, 3.0 - PAD), cells + PAD - 5.0))
    offset, scale = place - cell, 1.0
    for order in range(orders):
        for tap in range(TAPS):
            weight = 0.0
            for power in range(TAPS):
                weight = weight * offset + SPLINE[order, TAPS - 1 - power, tap]
            out[order * TAPS + tap] = weight * scale
        scale *= density
    return cell + PAD - 3


@helper
def _locate(
    field: Field, octave: int, x: float, y: float, t: float, orders: int, work: Floats
) -> tuple[int, int]:
    """Fill work[0:3] with the weights along x, y and t; return the stencil's start and row stride."""
    rows, columns = field.grids[octave, 1], field.grids[octave, 2]
    column = _taps_at(x, columns, field.width, orders, work[0])
    row = _taps_at(y, rows, field.height, orders, work[1])
    chebyshev_at(field, octave, t, work[2])
    stride = (columns + 2 * PAD) * TERMS
    return field.grids[octave, 0] + row * stride + column * TERMS, stride


@helper
def _sum_rows(coefficients: Floats, start: int, stride: int, weights: Floats, out: Floats) -> None:
    # Unsigned indices spare the test for negative ones, which lets the loop vectorise.
    for m in range(_RUN):
        total = 0.0
        for tap in range(TAPS):
            total += weights[tap] * coefficients[np.uint64(start + tap * stride + m)]
        out[m] = total


@helper
def _octave_jet(field: Field, octave: int, x: float, y: float, t: float, work: Floats) -> Jet:
    start, stride = _locate(field, octave, x, y, t, 3, work)
    for order in range(3):
        _sum_rows(field.coefficients, start, stride, work[1, order * TAPS :], work[3 + order])
    u = ux = uy = uxx = uxy = uyy = ut = uxt = uyt = utt = last_xx = last_yy = 0.0
    for tap in range(TAPS):
        plain = dy = dyy = dt = dyt = dtt = 0.0
        for k in range(TERMS):
            m = tap * TERMS + k
            plain += work[2, k] * work[3, m]
            dy += work[2, k] * work[4, m]
            dyy += work[2, k] * work[5, m]
            dt += work[2, TERMS + k] * work[3, m]
            dyt += work[2, TERMS + k] * work[4, m]
            dtt += work[2, 2 * TERMS + k] * work[3, m]
        w0, w1, w2 = work[0, tap], work[0, TAPS + tap], work[0, 2 * TAPS + tap]
        u, ux, uxx = u + w0 * plain, ux + w1 * plain, uxx + w2 * plain
        uy, uxy, uyy = uy + w0 * dy, uxy + w1 * dy, uyy + w0 * dyy
        ut, uxt, uyt, utt = ut + w0 * dt, uxt + w1 * dt, uyt + w0 * dyt, utt + w0 * dtt
        last_xx += w2 * work[3, tap * TERMS + TERMS - 1]
        last_yy += w0 * work[5, tap * TERMS + TERMS - 1]
    return Jet(u, ux, uy, uxx, uxy, uyy, ut, uxt, uyt, utt, abs(last_xx) + abs(last_yy))


@helper
def jet_at(field: Field, x: float, y: float, t: float, work: Floats) -> Jet:
    octave, w = blend_at(field, t)
    a = _octave_jet(field, octave, x, y, t, work)
    if w == 0:
        return a
    b, v = _octave_jet(field, octave + 1, x, y, t, work), 1 - w
    return Jet(
        v * a.u + w * b.u, v * a.x + w * b.x, v * a.y + w * b.y,
        v * a.xx + w * b.xx, v * a.xy + w * b.xy, v * a.yy + w * b.yy,
        v * a.t + w * b.t, v * a.xt + w * b.xt, v * a.yt + w * b.yt,
        v * a.tt + w * b.tt, v * a.error + w * b.error,
    )  # fmt: skip


@helper
def _add_derivatives(
    field: Field, octave: int, share: float, point: Floats, orders: Integers, work: Floats, out: Floats
) -> None:
    highest = 0
    for n in range(len(orders)):
        highest = max(highest, orders[n, 0], orders[n, 1])
    start, stride = _locate(field, octave, point[0], point[1], point[2], highest + 1, work)
    summed = -1
    for n in range(len(orders)):
        dx, dy, dt = orders[n, 0], orders[n, 1], orders[n, 2]
        if dy != summed:
            _sum_rows(field.coefficients, start, stride, work[1, dy * TAPS :], work[3])
            summed = dy
        total = 0.0
        for tap in range(TAPS):
            along_t = 0.0
            for k in range(TERMS):
                along_t += work[2, dt * TERMS + k] * work[3, tap * TERMS + k]
            total += work[0, dx * TAPS + tap] * along_t
        out[n] += share * total


@kernel
def _derivatives(field: Field, points: Floats, orders: Integers, work: Floats, out: Floats) -> None:
    for i in range(len(points)):
        octave, w = blend_at(field, points[i, 2])
        _add_derivatives(field, octave, 1 - w, points[i], orders, work, out[i])
        if w > 0:
            _add_derivatives(field, octave + 1, w, points[i], orders, work, out[i])


def derivatives(field: Field, points: Floats, orders: list[tuple[int, int, int]]) -> Floats:
    """[order, point]: the derivatives (dx, dy, dt), with dt at most 2, at finite rows (x, y, t)."""
    out = np.zeros((len(points), len(orders)))
    _derivatives(field, np.array(points, float, order="C"), np.array(orders, np.int64), scratch(), out)
    return out.T
