"""From a family's levels to the spline coefficients of one piece, in bands that fit the cache."""

from collections.abc import Callable
from functools import lru_cache, partial
from operator import call

import numpy as np
import scipy

from scalescope.core.base.arrays import Floats
from scalescope.core.base.compiled import kernel
from scalescope.core.base.lanes import load_as_stored, store, zeros_like
from scalescope.core.base.work import Progress, chunks, in_parallel, part
from scalescope.core.field.cosine_sums import sum_cosines
from scalescope.core.field.family import Bands, Family, Series
from scalescope.core.field.field import PAD, SPLINE, TAPS, TERMS
from scalescope.core.field.store import Store

# Smaller grids are transformed in double precision and rounded once, so even their rounding follows flips.
_MOST_EXACT_CELLS = 1 << 18
_CHUNK = 1 << 19  # values a task
_NARROWEST = 16  # columns of a band
_MOST_AT_ONCE = 1 << 23  # frequencies of whole levels in the making
_BYTES_A_LEVEL = 40  # a frequency, while a family makes a whole level

Pass = list[Callable[[], None]]  # tasks that may run in any order

NODES = np.cos(np.pi * (np.arange(TERMS) + 0.5) / TERMS)
TO_TERMS = np.linalg.inv(np.polynomial.chebyshev.chebvander(NODES, TERMS - 1))


@lru_cache(64)
def spline_gain(cells: int, count: int) -> Floats:
    """The spectrum of the spline's samples. Dividing by it turns values into coefficients."""
    gain: Floats = np.cos(np.outer(np.pi * np.arange(count) / cells, np.arange(TAPS) - 3)) @ SPLINE[0, 0]
    gain.flags.writeable = False
    return gain


def working_bytes(
    family: Family, grid: tuple[int, int], shape: tuple[int, int], itemsize: int, on_disk: bool
) -> int:
    """The memory that filling a piece takes for a while."""
    rows, columns = min(grid[0], shape[0]), min(grid[1], shape[1])
    whole = 0 if family.signature else rows * columns
    stored = 0 if on_disk else itemsize * TERMS * (family.oblique * grid[0] * columns + whole)
    return (1 + family.oblique) * (stored + _BYTES_A_LEVEL * whole)


def _mirror(padded: Floats, sign: int = 1) -> None:
    """Fill the padding of the first axis."""
    padded[:PAD] = sign * padded[2 * PAD - 1 : PAD - 1 : -1]
    padded[-PAD:] = sign * padded[-PAD - 1 : -2 * PAD - 1 : -1]


def _padded_sines(terms: Floats, cells: int) -> Floats:
    """Sum a sine series along the first axis, on into the padding."""
    padded = np.empty((cells + 2 * PAD, *terms.shape[1:]), terms.dtype)
    padded[PAD:-PAD] = scipy.fft.idst(np.roll(terms, -1, 0), n=cells, axis=0, norm="forward")
    _mirror(padded, -1)
    return padded


@kernel
def _to_terms(levels: Floats, down: Floats, across: Floats, table: Floats, out: Floats) -> None:
    """out[row, column] gets the sum of levels[n, row, column] table[n], times a factor for each axis."""
    for row in range(levels.shape[1]):
        for column in range(levels.shape[2]):
            terms = zeros_like(out)
            for n in range(TERMS):
                terms = terms + load_as_stored(table, n * TERMS) * levels[n, row, column]
            store(out, (row * levels.shape[2] + column) * TERMS, terms * (down[row] * across[column]))


class _Whole:
    """An array [row, column, term] in memory."""

    def __init__(self, values: Floats) -> None:
        self._values = values

    def band(self, columns: slice) -> Floats:
        return self._values[:, columns]

    def read(self, rows: slice) -> Floats:
        return self._values[rows]


class _Strips:
    """The same in a file, as bands of columns, so that it serves rows and bands alike."""

    def __init__(self, rows: int, bands: list[slice], real: type[np.floating]) -> None:
        self._width, self._columns = bands[0].stop, bands[-1].stop
        self._store = Store((len(bands), rows, self._width, TERMS), real, on_disk=True)
        self._store.reserve()

    def band(self, columns: slice) -> Floats:
        values = self._store.values[columns.start // self._width, :, : columns.stop - columns.start]
        self._store.used(values.nbytes)
        return values

    def read(self, rows: slice) -> Floats:
        values = self._store.values[:, rows]
        joined = values.swapaxes(0, 1).reshape(values.shape[1], -1, TERMS)
        self._store.used(values.nbytes)
        return joined[:, : self._columns]


def _stored_bands(
    family: Family,
    sigmas: Floats,
    rows: int,
    bands: list[slice],
    real: type[np.floating],
    on_disk: bool,
    progress: Progress,
) -> Bands:
    """For a family that makes only whole levels."""
    width = bands[0].stop
    kept = Store((len(bands), 1 + family.oblique, TERMS, rows, width), real, on_disk)
    kept.reserve()

    def write(node: int) -> None:
        series = family.series(sigmas[node], rows, bands[-1].stop)
        for strip, band in zip(kept.values, bands, strict=True):
            for out, level in zip(strip, series, strict=False):
                out[node, :, : band.stop - band.start] = 0 if level is None else level[:, band]
            kept.used(strip.nbytes)

    def read(band: slice) -> Series:
        kept.used(kept.values[0].nbytes)
        return Series(*kept.values[band.start // width, ..., : band.stop - band.start])

    together = max(1, _MOST_AT_ONCE // (rows * bands[-1].stop))
    for nodes in chunks(TERMS, together):
        in_parallel(write, range(TERMS)[nodes], part(progress, nodes.start / TERMS, nodes.stop / TERMS))
    return read


def passes_to_fill(
    family: Family,
    sigmas: Floats,
    shape: tuple[int, int],
    unit: float,
    padded: Floats,
    home: Store,
    progress: Progress,
) -> list[Pass]:
    """They write the piece through the levels at `sigmas`, of an image of `shape`, to a grid in `home`."""
    rows, columns = len(padded) - 2 * PAD, padded.shape[1] - 2 * PAD
    kept_rows, kept_columns = min(rows, shape[0]), min(columns, shape[1])
    small = rows * columns <= _MOST_EXACT_CELLS
    exact = small or padded.dtype == np.float64
    real: type[np.floating] = np.float64 if exact else np.float32
    chunk, on_disk = _CHUNK // 2 if exact else _CHUNK, home.on_disk and not small
    bands = chunks(kept_columns, max(_NARROWEST, 2 * (chunk // (2 * rows * TERMS))))
    levels = family.bands(sigmas, kept_rows, kept_columns, real) or _stored_bands(
        family, sigmas, kept_rows, bands, real, on_disk, progress
    )
    grid = padded[PAD:-PAD, PAD:-PAD]

    def between_the_passes(length: int) -> _Whole | _Strips:
        if on_disk:
            return _Strips(length, bands, real)
        in_place = length == rows and real == grid.dtype
        return _Whole(grid[:, :kept_columns] if in_place else np.empty((length, kept_columns, TERMS), real))

    cosines, sines = between_the_passes(rows), between_the_passes(len(padded)) if family.oblique else None
    gain_y, gain_x = 1 / spline_gain(rows, kept_rows), 1 / spline_gain(columns, kept_columns)
    to_terms = (TO_TERMS.T / unit).astype(real, order="C")

    def terms_of(values: Floats, band: slice) -> Floats:
        terms = np.empty((*values.shape[1:], TERMS), real)
        _to_terms(np.ascontiguousarray(values), gain_y, gain_x[band], to_terms, terms)
        return terms

    def down(band: slice) -> None:
        series = levels(band)
        sum_cosines(terms_of(series.cosines, band), cosines.band(band))
        if sines and series.sines is not None:
            sines.band(band)[:] = _padded_sines(terms_of(series.sines, band), rows)
        elif sines:
            sines.band(band)[:] = 0

    def across(band: slice) -> None:
        lines = padded[PAD:-PAD][band]
        sum_cosines(cosines.read(band).swapaxes(0, 1), grid[band].swapaxes(0, 1))
        _mirror(lines.swapaxes(0, 1))
        for row in range(band.start, min(band.stop, PAD)):
            padded[PAD - 1 - row] = padded[PAD + row]
        for row in range(max(band.start, rows - PAD), band.stop):
            padded[PAD + 2 * rows - 1 - row] = padded[PAD + row]
        home.used(lines.nbytes)

    def add_sines(band: slice) -> None:
        assert sines
        terms = sines.read(band)
        padded[band] += _padded_sines(terms.swapaxes(0, 1), columns).swapaxes(0, 1)
        home.used(padded[band].nbytes)

    lines = 2 * (1 + chunk // (2 * columns * TERMS))
    return [
        [partial(down, band) for band in bands],
        [partial(across, band) for band in chunks(rows, lines)],
        [partial(add_sines, band) for band in chunks(len(padded), lines) if sines],
    ]


def run_together(pieces: list[list[Pass]], progress: Progress) -> None:
    """The first pass of each piece, then the second, and so on. Threads wait for each other after each."""
    passes = [[task for one in same for task in one] for same in zip(*pieces, strict=True)]
    ends = np.cumsum([0, *map(len, passes)]) / sum(map(len, passes))
    for tasks, start, end in zip(passes, ends, ends[1:], strict=False):
        in_parallel(call, tasks, part(progress, start, end))
