"""The scale space as one smooth function of (x, y, t), where t = log(sigma).

It has pieces along t, usually an octave each. A piece is a Chebyshev polynomial in t whose coefficients
are B-splines of degree 7 in x and y. Neighbouring pieces overlap and are blended, so that nothing
jumps at a seam.
"""

import math
from typing import NamedTuple

import numpy as np

from scalescope.core.base.arrays import Floats, Integers
from scalescope.core.base.compiled import helper, inlined, kernel
from scalescope.core.base.lanes import Lanes, load, load_as_stored, prefetch, store, total, zeros_like

TERMS = 8  # Chebyshev terms a piece; they fill one Lanes
TAPS = 8  # support of the spline; so do its weights
PAD = 6  # mirrored cells around each grid
OCTAVE = math.log(2)
OVERLAP = 0.01  # in t, on either side of a seam
PROFILE_STEP = OCTAVE / 8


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


def _chebyshev_table() -> Floats:
    """[derivative, power, term]: each term as a polynomial on [-1, 1], and its derivatives."""
    table = np.zeros((3, TERMS, TERMS))
    for term in range(TERMS):
        table[0, : term + 1, term] = np.polynomial.chebyshev.cheb2poly(np.eye(TERMS)[term])
    for order in (1, 2):
        table[order, :-order] = np.polynomial.polynomial.polyder(table[0], order)
    return table


SPLINE = _spline_table()
_CHEBYSHEV = _chebyshev_table()
_ROUGH_SPLINE, _ROUGH_CHEBYSHEV = SPLINE.astype(np.float32), _CHEBYSHEV.astype(np.float32)


class Field(NamedTuple):
    """All that kernels need. Values are about the image's mean, in the unit of its `Precision`."""

    coefficients: Floats  # piece after piece, each [row, column, term] with padding
    grids: Integers  # [piece] -> first coefficient, rows, columns (without padding)
    width: float
    height: float
    bottom: float  # t at which the first piece starts
    span: float  # of a piece in t, without its overlaps
    density: float  # pieces to a unit of t
    stretch: float  # from t to the variable of the polynomials, which is -1 to 1 in a piece and its overlaps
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


class _Stencil(NamedTuple):
    """The TAPS x TAPS cells around a point."""

    start: int
    stride: int
    x: float  # the offset within the middle cell
    y: float
    across: float  # cells a pixel
    down: float


@inlined
def profile_at(field: Field, table: Floats, t: float) -> float:
    """Interpolate a table that has an entry every PROFILE_STEP."""
    place = min(max((t - field.bottom) / PROFILE_STEP, 0.0), len(table) - 1.000001)
    index = int(place)
    return table[index] + (place - index) * (table[index + 1] - table[index])


@inlined
def blend_at(field: Field, t: float) -> tuple[int, float]:
    """The piece that holds t, and the weight of the one above it."""
    last, place = len(field.grids) - 1, (t - field.bottom - OVERLAP) * field.density
    piece = min(max(math.floor(place), 0), last)
    into = (t - (field.bottom + (piece + 1) * field.span - OVERLAP)) / (2 * OVERLAP)
    if into <= 0 or piece == last:
        return piece, 0.0
    return piece, into * into * (3 - 2 * into)


@inlined
def _horner(table: Floats, order: int, z: float) -> Lanes:
    """The eight polynomials of table[order] at z, in the table's precision."""
    values = load_as_stored(table, (order * 8 + 7) * 8)
    for power in range(6, -1, -1):
        values = values * z + load_as_stored(table, (order * 8 + power) * 8)
    return values


@inlined
def _basis_at(table: Floats, field: Field, piece: int, t: float, order: int) -> Lanes:
    basis = _horner(table, order, (t - field.bottom - (piece + 0.5) * field.span) * field.stretch)
    return basis if order == 0 else basis * (field.stretch if order == 1 else field.stretch**2)


@inlined
def _chebyshev_at(field: Field, piece: int, t: float, order: int) -> Lanes:
    """A piece's basis, or its first or second derivative along t."""
    return _basis_at(_CHEBYSHEV, field, piece, t, order)


@inlined
def _cell_at(position: float, cells: int, density: float) -> tuple[int, float]:
    """The first padded cell that the spline reaches from here, and the offset within the middle one."""
    place = (position + 0.5) * density - 0.5
    cell = math.floor(min(max(place, 3.0 - PAD), cells + PAD - 5.0))
    return cell + PAD - 3, place - cell


@inlined
def _locate(field: Field, piece: int, x: float, y: float) -> _Stencil:
    rows, columns = field.grids[piece, 1], field.grids[piece, 2]
    across, down, stride = columns / field.width, rows / field.height, (columns + 2 * PAD) * TERMS
    column, right = _cell_at(x, columns, across)
    row, lower = _cell_at(y, rows, down)
    return _Stencil(field.grids[piece, 0] + row * stride + column * TERMS, stride, right, lower, across, down)


@inlined
def _weigh(coefficients: Floats, start: int, step: int, weights: Lanes) -> Lanes:
    """The terms of a row or column of cells, summed with the spline's weights."""
    terms = load(coefficients, start) * weights[0]
    for tap in range(1, TAPS):
        terms = terms + load(coefficients, start + tap * step) * weights[tap]
    return terms


@inlined
def _summed_jet(
    field: Field, piece: int, at: _Stencil, t: float, origin: Lanes, spline: Floats, basis: Floats
) -> Jet:
    """The cells are summed about `origin`, and in its precision."""
    cells, zero = field.coefficients, zeros_like(origin)
    x0, y0 = _horner(spline, 0, at.x), _horner(spline, 0, at.y)
    x1, y1 = _horner(spline, 1, at.x) * at.across, _horner(spline, 1, at.y) * at.down
    x2, y2 = _horner(spline, 2, at.x) * at.across**2, _horner(spline, 2, at.y) * at.down**2
    u = ux = uy = uxx = uxy = uyy = zero
    for row in range(TAPS):
        plain = dx = dxx = zero
        for tap in range(TAPS):
            cell = zero + load(cells, at.start + row * at.stride + tap * TERMS) - origin
            plain, dx, dxx = plain + cell * x0[tap], dx + cell * x1[tap], dxx + cell * x2[tap]
        u, uy, uyy = u + plain * y0[row], uy + plain * y1[row], uyy + plain * y2[row]
        ux, uxy, uxx = ux + dx * y0[row], uxy + dx * y1[row], uxx + dxx * y0[row]
    u = u + origin
    t0, t1, t2 = (
        _basis_at(basis, field, piece, t, 0),
        _basis_at(basis, field, piece, t, 1),
        _basis_at(basis, field, piece, t, 2),
    )
    return Jet(
        total(u * t0), total(ux * t0), total(uy * t0), total(uxx * t0), total(uxy * t0), total(uyy * t0),
        total(u * t1), total(ux * t1), total(uy * t1), total(u * t2),
        abs(uxx[TERMS - 1]) + abs(uyy[TERMS - 1]),
    )  # fmt: skip


@helper
def _piece_jet(field: Field, piece: int, x: float, y: float, t: float, rough: bool) -> Jet:
    at = _locate(field, piece, x, y)
    if rough and field.coefficients.itemsize == 4:
        # About a middle cell, so that rounding follows the local contrast and not the brightness.
        middle = at.start + (TAPS // 2) * (at.stride + TERMS)
        return _summed_jet(
            field, piece, at, t, load_as_stored(field.coefficients, middle), _ROUGH_SPLINE, _ROUGH_CHEBYSHEV
        )
    return _summed_jet(field, piece, at, t, zeros_like(SPLINE), SPLINE, _CHEBYSHEV)


@inlined
def jet_at(field: Field, x: float, y: float, t: float, rough: bool) -> Jet:
    """A `rough` jet is summed in the cells' own precision, and so errs as much again as they do."""
    piece, w = blend_at(field, t)
    a = _piece_jet(field, piece, x, y, t, rough)
    if w == 0:
        return a
    b, v = _piece_jet(field, piece + 1, x, y, t, rough), 1 - w
    return Jet(
        v * a.u + w * b.u, v * a.x + w * b.x, v * a.y + w * b.y,
        v * a.xx + w * b.xx, v * a.xy + w * b.xy, v * a.yy + w * b.yy,
        v * a.t + w * b.t, v * a.xt + w * b.xt, v * a.yt + w * b.yt,
        v * a.tt + w * b.tt, v * a.error + w * b.error,
    )  # fmt: skip


@inlined
def _add_derivatives(
    field: Field, piece: int, share: float, point: Floats, orders: Integers, sums: Floats, out: Floats
) -> None:
    """Neighbours in `orders` share the sums along y if their dy is equal, and along x if dx is too."""
    at, last_dx, last_dy = _locate(field, piece, point[0], point[1]), -1, -1
    t = point[2]
    bases = (
        _chebyshev_at(field, piece, t, 0),
        _chebyshev_at(field, piece, t, 1),
        _chebyshev_at(field, piece, t, 2),
    )
    terms = bases[0]
    for n in range(len(orders)):
        dx, dy, dt = orders[n, 0], orders[n, 1], orders[n, 2]
        if dy != last_dy:
            weights = _horner(SPLINE, dy, at.y) * (share * at.down**dy)
            for column in range(TAPS):
                terms = _weigh(field.coefficients, at.start + column * TERMS, at.stride, weights)
                store(sums, column * TERMS, terms)
        if dx != last_dx or dy != last_dy:
            terms = _weigh(sums, 0, TERMS, _horner(SPLINE, dx, at.x)) * at.across**dx
        out[n] += total(terms * bases[dt])
        last_dx, last_dy = dx, dy


@inlined
def _fetch_ahead(field: Field, point: Floats) -> None:
    """For scattered points, waiting for their cells takes longer than summing them."""
    at = _locate(field, blend_at(field, point[2])[0], point[0], point[1])
    for row in range(TAPS):
        for column in (0, 2, 4, 6, 7):  # a cache line holds two cells
            prefetch(field.coefficients, at.start + row * at.stride + column * TERMS)


@kernel
def _derivatives(field: Field, points: Floats, orders: Integers, sums: Floats, out: Floats) -> None:
    for i in range(len(points)):
        _fetch_ahead(field, points[min(i + 1, len(points) - 1)])
        piece, w = blend_at(field, points[i, 2])
        for above in range(1 + (w > 0)):
            _add_derivatives(field, piece + above, w if above else 1 - w, points[i], orders, sums, out[:, i])


def profile_values(field: Field, table: Floats, t: Floats) -> Floats:
    """`profile_at`, for arrays."""
    return np.interp(t, field.bottom + PROFILE_STEP * np.arange(len(table)), table)


def pieces_at(field: Field, t: Floats | float) -> Integers:
    return np.clip(np.floor((t - field.bottom) * field.density), 0, len(field.grids) - 1).astype(int)


def chebyshev_values(field: Field, piece: int, t: Floats | float, order: int = 0) -> Floats:
    """`_chebyshev_at` as an array [..., term]."""
    z = (t - field.bottom - (piece + 0.5) * field.span) * field.stretch
    return np.power.outer(np.atleast_1d(z), np.arange(TERMS)) @ _CHEBYSHEV[order] * field.stretch**order


def lengths_at(field: Field, t: Floats) -> Floats:
    return profile_values(field, field.lengths, t)


def derivatives(field: Field, points: Floats, orders: list[tuple[int, int, int]]) -> Floats:
    """[order, point]: the derivatives (dx, dy, dt), with dt at most 2, at finite rows (x, y, t)."""
    out, sums = np.zeros((len(orders), len(points))), np.empty(TAPS * TERMS)
    _derivatives(field, np.array(points, float, order="C"), np.array(orders, np.int64), sums, out)
    return out
