"""Sum cosine series whose coefficients are the eight terms of a cell: SciPy's `idct`, on Lanes.

The terms lie side by side in memory, so each step serves all eight. That is several times as fast as SciPy,
which gathers them one by one. Two lines at a time are the real and the imaginary part of one Fourier
transform (Makhoul 1980), which is taken in place, by decimation in time.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from scalescope.core.base.arrays import Floats, Integers
from scalescope.core.base.compiled import helper, inlined, kernel
from scalescope.core.base.lanes import WIDTH, Lanes, aligned_zeros, load, load_as_stored, store, zeros_like

Complex = tuple[Lanes, Lanes]

_SIN_THIRD = math.sin(2 * math.pi / 3)
_COS_FIFTH, _COS_TWO_FIFTHS = math.cos(2 * math.pi / 5), math.cos(4 * math.pi / 5)
_SIN_FIFTH, _SIN_TWO_FIFTHS = math.sin(2 * math.pi / 5), math.sin(4 * math.pi / 5)


class _Plan(NamedTuple):
    radices: Integers  # the factors of the length
    places: Integers  # [frequency] -> where the transform wants it: its digits reversed
    roots: Floats  # [k] -> cosine and sine of k turns over the length
    shifts: Floats  # the same of k quarter turns


class _Lines(NamedTuple):
    """An array [place, line, term] by its flat indices."""

    values: Floats
    length: int
    lines: int
    along: int
    across: int


@lru_cache(64)
def _plan(length: int, real: np.dtype[np.floating]) -> _Plan:
    radices, rest, places = [], length, np.zeros(1, np.int64)
    for radix in (5, 3, 4, 2):
        while rest % radix == 0:
            radices.append(radix)
            places, rest = np.add.outer(places, len(places) * np.arange(radix)).ravel(), rest // radix
    if rest > 1:
        raise ValueError(f"{length} has a prime factor above 5")
    angles = 2 * np.pi * np.arange(length) / length
    roots, shifts = (np.column_stack([np.cos(a), np.sin(a)]).astype(real) for a in (angles, angles / 4))
    return _Plan(np.array(radices, np.int64), places, roots, shifts)


def _lines(array: Floats) -> _Lines:
    along, across, term = (stride // array.itemsize for stride in array.strides)
    if array.shape[2] != WIDTH or term != 1 or min(along, across) < 0:
        raise ValueError("the terms of a cell must lie side by side")
    extent = (array.shape[0] - 1) * along + (array.shape[1] - 1) * across + WIDTH
    flat = np.lib.stride_tricks.as_strided(array, (extent,), (array.itemsize,))
    return _Lines(flat, array.shape[0], array.shape[1], along, across)


@inlined
def _get(work: Floats, n: int) -> Complex:
    return load_as_stored(work, 2 * n * WIDTH), load_as_stored(work, (2 * n + 1) * WIDTH)


@inlined
def _put(work: Floats, n: int, real: Lanes, imaginary: Lanes) -> None:
    store(work, 2 * n * WIDTH, real)
    store(work, (2 * n + 1) * WIDTH, imaginary)


@inlined
def _turned(z: Complex, angles: Floats, k: int) -> Complex:
    cosine, sine = angles[np.uint64(k), 0], angles[np.uint64(k), 1]
    return z[0] * cosine - z[1] * sine, z[0] * sine + z[1] * cosine


@inlined
def _sum_and_difference(a: Complex, b: Complex) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    return a[0] + b[0], a[1] + b[1], a[0] - b[0], a[1] - b[1]


@inlined
def _butterfly(work: Floats, radix: int, n: int, span: int, roots: Floats, k: int) -> None:
    """Transform the `radix` values that lie `span` apart from n on, each turned by k more than the last."""
    a, b = _get(work, n), _turned(_get(work, n + span), roots, k)
    if radix == 2:
        sr, si, dr, di = _sum_and_difference(a, b)
        _put(work, n, sr, si)
        _put(work, n + span, dr, di)
        return
    c = _turned(_get(work, n + 2 * span), roots, 2 * k)
    if radix == 3:
        sr, si, dr, di = _sum_and_difference(b, c)
        mr, mi = a[0] - sr * 0.5, a[1] - si * 0.5
        _put(work, n, a[0] + sr, a[1] + si)
        _put(work, n + span, mr - di * _SIN_THIRD, mi + dr * _SIN_THIRD)
        _put(work, n + 2 * span, mr + di * _SIN_THIRD, mi - dr * _SIN_THIRD)
        return
    d = _turned(_get(work, n + 3 * span), roots, 3 * k)
    if radix == 4:
        sr, si, dr, di = _sum_and_difference(a, c)
        tr, ti, er, ei = _sum_and_difference(b, d)
        _put(work, n, sr + tr, si + ti)
        _put(work, n + span, dr - ei, di + er)
        _put(work, n + 2 * span, sr - tr, si - ti)
        _put(work, n + 3 * span, dr + ei, di - er)
        return
    sr, si, dr, di = _sum_and_difference(b, _turned(_get(work, n + 4 * span), roots, 4 * k))
    tr, ti, er, ei = _sum_and_difference(c, d)
    _put(work, n, a[0] + sr + tr, a[1] + si + ti)
    mr, mi = a[0] + sr * _COS_FIFTH + tr * _COS_TWO_FIFTHS, a[1] + si * _COS_FIFTH + ti * _COS_TWO_FIFTHS
    nr, ni = dr * _SIN_FIFTH + er * _SIN_TWO_FIFTHS, di * _SIN_FIFTH + ei * _SIN_TWO_FIFTHS
    _put(work, n + span, mr - ni, mi + nr)
    _put(work, n + 4 * span, mr + ni, mi - nr)
    mr, mi = a[0] + sr * _COS_TWO_FIFTHS + tr * _COS_FIFTH, a[1] + si * _COS_TWO_FIFTHS + ti * _COS_FIFTH
    nr, ni = dr * _SIN_TWO_FIFTHS - er * _SIN_FIFTH, di * _SIN_TWO_FIFTHS - ei * _SIN_FIFTH
    _put(work, n + 2 * span, mr - ni, mi + nr)
    _put(work, n + 3 * span, mr + ni, mi - nr)


@helper
def _transform(work: Floats, radices: Integers, roots: Floats) -> None:
    span, groups = 1, len(roots)
    for radix in radices:
        groups //= radix
        for group in range(groups):
            for n in range(span):
                _butterfly(work, radix, group * radix * span + n, span, roots, n * groups)
        span *= radix


@inlined
def _pair(lines: _Lines, first: int, second: int, place: int, zero: Lanes) -> Complex:
    if place >= lines.length:
        return zero, zero
    start = place * lines.along
    return zero + load(lines.values, start + first * lines.across), zero + load(
        lines.values, start + second * lines.across
    )


@kernel
def _sum(source: _Lines, target: _Lines, plan: _Plan, work: Floats) -> None:
    length, zero = target.length, zeros_like(work)
    for first in range(0, target.lines, 2):
        second = min(first + 1, target.lines - 1)
        for k in range(length):
            (a, b), (c, d) = (
                _pair(source, first, second, k, zero),
                _pair(source, first, second, length - k, zero),
            )
            real, imaginary = _turned((a + d, b - c), plan.shifts, k)
            _put(work, plan.places[k], real, imaginary)
        _transform(work, plan.radices, plan.roots)
        for n in range(length):
            a, b = _get(work, length - 1 - n // 2 if n % 2 else n // 2)
            store(target.values, n * target.along + second * target.across, b)
            store(target.values, n * target.along + first * target.across, a)


def sum_cosines(coefficients: Floats, out: Floats) -> None:
    """From [frequency, line, term] to [cell, line, term], in the coefficients' precision.

    `out` may be longer, and may start with the coefficients themselves. Its length has no factor above 5.
    """
    real = coefficients.dtype
    _sum(
        _lines(coefficients), _lines(out), _plan(len(out), real), aligned_zeros((2 * len(out) * WIDTH,), real)
    )
