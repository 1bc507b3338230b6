"""The Gram matrix of Gaussian filters, from tables.

Two Gaussians and a term of the prior multiply to one Gaussian exp(-t w^2). So along each axis, an entry is a
derivative of the heat kernel at time t: once at the distance between the two points, and once at that between
one and the other's mirror image. The kernel is that of the image's own cosines, which end at the pixels.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy

from scalescope.core.applications.reconstruction.filters import ORDERS
from scalescope.core.applications.reconstruction.priors import Prior
from scalescope.core.base.arrays import Floats, Integers
from scalescope.core.base.compiled import inlined, kernel
from scalescope.core.base.lanes import WIDTH, load, prefetch, store
from scalescope.core.base.memory import require_memory
from scalescope.core.base.work import Progress, chunks, in_parallel
from scalescope.core.field.frame import Frame, frequencies

_TAYLOR = 16  # terms, which reach from a table's nearest row to about 1e-8
_ROW = 2 * ORDERS - 2 + _TAYLOR  # derivatives in a row
_PER_OCTAVE = 8  # times in a table
_VANISHED = 40.0  # the exponent beyond which a cosine no longer counts
_PAIRS = 25_000  # between two reports of progress
_ALTERNATING = (-1.0) ** np.arange(WIDTH)


class _Kernel(NamedTuple):
    """The heat kernel's derivatives along x and y, at a ladder of times and at even steps of distance."""

    times: Floats  # with the offset, they grow by a constant factor
    offset: float  # much shorter times hardly change the highest cosine
    lengths: Floats  # [axis]
    steps: Integers  # [axis, time]: into which the length is cut
    starts: Integers  # [axis, time]: the row of distance 0
    rows: Floats  # [axis, time, distance, derivative], flattened


def _tables(samples: int, pitch: float, times: Floats) -> list[Floats]:
    """For each time, [distance, derivative] from one end of the axis to the other."""
    w, tables = frequencies(samples) / pitch, list[Floats]()
    for octave in chunks(len(times), _PER_OCTAVE):
        kept = w[w**2 * times[octave][0] < _VANISHED]
        steps = 2 * scipy.fft.next_fast_len(len(kept), real=True)
        require_memory(8 * 5 * _PER_OCTAVE * steps * _ROW)
        gains = np.exp(-np.outer(times[octave], kept**2)) * (steps / samples)
        spectra = gains[:, :, None] * np.vander(1j * kept, _ROW, increasing=True)
        tables += list(scipy.fft.irfft(spectra, 2 * steps, axis=1)[:, : steps + 1].copy())
    return tables


def _heat_kernel(frame: Frame, earliest: float, latest: float) -> _Kernel:
    offset, flat = (frame.step / np.pi) ** 2, _VANISHED * (max(frame.extent) / np.pi) ** 2
    first, last = np.minimum([earliest, latest], flat) + offset
    rungs = np.arange(math.ceil(_PER_OCTAVE * math.log2(last / first)) + 1)
    times = first * 2 ** (rungs / _PER_OCTAVE) - offset
    axes = list(zip(frame.shape[::-1], frame.pitch, strict=True))
    tables = [table for axis in dict.fromkeys(axes) for table in _tables(*axis, times)]  # once, for a square
    counts = np.array([len(table) for table in tables])
    steps, starts = (np.resize(each, (2, len(times))) for each in (counts - 1, np.cumsum(counts) - counts))
    return _Kernel(
        times, offset, np.prod(axes, axis=1, dtype=float), steps, starts, np.concatenate(tables).ravel()
    )


class _Room(NamedTuple):
    """For the work on a pair of points. It has a look-up for each term, axis, and direct or mirrored way."""

    rows: Integers  # [look-up]: the nearest row's place in the table
    shifts: Floats  # [(distance, time, sign), look-up]: from that row
    shares: Floats  # [Taylor term, look-up]
    derivatives: Floats  # [look-up, order]
    sums: Floats  # [term, axis, order at one point, order at the other]
    entries: Floats  # [dy, dx] at the other point


@inlined
def _locate(heat: _Kernel, prior: Prior, one: Floats, other: Floats, room: _Room) -> None:
    """Each look-up's nearest row. `one` and `other` hold x, y and time."""
    for term in range(len(prior.times)):
        time = min(one[2] + other[2] + prior.times[term], heat.times[-1])
        rung = int(_PER_OCTAVE * math.log2((time + heat.offset) / (heat.times[0] + heat.offset)) + 0.5)
        for axis in range(2):
            length, first = heat.lengths[axis], heat.starts[axis, rung]
            steps = heat.steps[axis, rung]
            for way, signed in enumerate((one[axis] - other[axis], one[axis] + other[axis])):
                n = np.uint64(4 * term + 2 * axis + way)
                distance = min(abs(signed), abs(2 * length - signed))  # the kernel is even about both ends
                step = min(int(distance * steps / length + 0.5), steps)
                room.rows[n] = at = (first + step) * _ROW
                room.shifts[0, n], room.shifts[1, n] = (
                    distance - step * length / steps,
                    time - heat.times[rung],
                )
                room.shifts[2, n] = 1.0 if 0 <= signed <= length else -1.0
                for ahead in range(0, _ROW, WIDTH):
                    prefetch(heat.rows, at + ahead)


@inlined
def _look_up(heat: _Kernel, count: int, eighth: bool, room: _Room) -> None:
    """Derivatives 0 to 7, and the `eighth`, by Taylor series from the nearest rows.

    By the heat equation, a shift is exp(distance D + time D^2), with D the derivative by distance.
    """
    shares, line = room.shares, room.shares.shape[1]
    for at in range(0, count, WIDTH):
        farther, later = load(room.shifts, at), load(room.shifts, line + at) * 2.0
        before, share = farther * 0.0, farther * 0.0 + 1.0
        for k in range(_TAYLOR):
            store(shares, k * line + at, share)
            before, share = share, (farther * share + later * before) * (1 / (k + 1))
    for n in range(count):
        at = room.rows[n]
        low = load(heat.rows, at)
        for k in range(1, _TAYLOR):
            low = low + load(heat.rows, at + k) * shares[k, n]
        store(room.derivatives, 2 * WIDTH * n, low * load(_ALTERNATING, 0) if room.shifts[2, n] < 0 else low)
        if eighth:
            last = 0.0
            for k in range(_TAYLOR):
                last += heat.rows[np.uint64(at + k + WIDTH)] * shares[k, n]
            room.derivatives[n, WIDTH] = last


@inlined
def _add_ways(prior: Prior, highest: int, room: _Room) -> None:
    """Moving the other point forwards lengthens the mirrored way, but shortens the direct one."""
    for n in range(2 * len(prior.times)):
        weight = prior.weights[n // 2] if n % 2 else 1.0
        for order in range(highest + 1):
            at = 4 * WIDTH * n + order
            both = load(room.derivatives, at) * load(_ALTERNATING, 0) + load(room.derivatives, at + 2 * WIDTH)
            store(room.sums, (n * ORDERS + order) * WIDTH, both * weight)


@inlined
def _multiply_axes(terms: int, dx: int, dy: int, room: _Room) -> None:
    """The entries of one derivative at the first point."""
    s0 = s1 = s2 = s3 = s4 = load(_ALTERNATING, 0) * 0.0
    for term in range(terms):
        xs, ys = load(room.sums, (2 * term * ORDERS + dx) * WIDTH), room.sums[term, 1, dy]
        s0, s1, s2, s3, s4 = (
            s0 + xs * ys[0],
            s1 + xs * ys[1],
            s2 + xs * ys[2],
            s3 + xs * ys[3],
            s4 + xs * ys[4],
        )
    for n, sums in enumerate((s0, s1, s2, s3, s4)):
        store(room.entries, n * WIDTH, sums)


@kernel
def _fill(
    heat: _Kernel, prior: Prior, points: Floats, orders: Integers, first: int, room: _Room, gram: Floats
) -> None:
    """The rows of the points from `first` on, up to the diagonal."""
    size, terms, highest = len(orders), len(prior.times), orders[-1, 1]
    for i in range(first, len(points)):
        for j in range(i + 1):
            _locate(heat, prior, points[i], points[j], room)
            _look_up(heat, 4 * terms, 2 * highest == WIDTH, room)
            _add_ways(prior, highest, room)
            for a in range(size):
                _multiply_axes(terms, orders[a, 0], orders[a, 1], room)
                row = gram[i * size + a, j * size :]
                for b in range(size):
                    row[b] = room.entries[np.uint64(orders[b, 1]), np.uint64(orders[b, 0])]


class GaussianGram:
    """For points at `x`, `y` and `sigma`, and for priors whose times are at most `latest`."""

    def __init__(self, frame: Frame, x: Floats, y: Floats, sigma: Floats, latest: float) -> None:
        across, down = frame.to_field(x, y)
        self._points = np.column_stack([across + 0.5, down + 0.5, sigma**2 / 2])
        self._heat = _heat_kernel(frame, sigma.min() ** 2, sigma.max() ** 2 + latest)

    def lower(self, chosen: Integers, orders: Integers, prior: Prior, progress: Progress) -> Floats:
        """The lower triangle, for the derivatives `orders` [derivative, (dx, dy)] at the `chosen` points."""
        points, gram = self._points[chosen], np.zeros((len(chosen) * len(orders),) * 2)
        count = WIDTH * math.ceil(4 * len(prior.times) / WIDTH)
        shapes = (
            (3, count),
            (_TAYLOR, count),
            (count, 2 * WIDTH),
            (len(prior.times), 2, ORDERS, WIDTH),
            (ORDERS, WIDTH),
        )

        def fill(rows: slice) -> None:
            room = _Room(np.zeros(count, int), *map(np.zeros, shapes))
            _fill(self._heat, prior, points[: rows.stop], orders, rows.start, room, gram)

        in_parallel(fill, chunks(len(chosen), _PAIRS // len(chosen) + 1), lambda done: progress(done**2))
        return gram
