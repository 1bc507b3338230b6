"""Build a `Field` from a family's levels, one octave at a time."""

import math
import threading

import numpy as np
from scipy import fft

from scalescope.core.arrays import Floats
from scalescope.core.memory import require_memory
from scalescope.core.space.family import Family
from scalescope.core.space.field import (
    HALF_SPAN,
    OCTAVE,
    OVERLAP,
    PAD,
    PROFILE_STEP,
    SPLINE,
    TAPS,
    TERMS,
    Field,
)
from scalescope.core.space.frame import Frame
from scalescope.core.work import Progress, chunks, in_parallel, part, silent

MARGIN = 0.004  # in t below sigma_min and above sigma_max; also keeps seams off round values of sigma
_ALIASING = 1.5e-4  # of the second derivatives; at alpha = 1 this gives a spacing of about sigma / 2
_TRUNCATION = 3e-8  # what a grid may cut from the spectrum: below single precision
_FINEST = 1 / 3  # pixels; the image holds nothing that a finer grid would show
_CHEAP = 1.5  # pixels; the spacing from which a grid's cost no longer counts
_FEWEST_CELLS = 8
_BYTES_A_CELL = 80  # 32 for the field, and the rest for what is found in it
# Smaller grids are transformed in double precision and rounded once, so even their rounding follows flips.
_MOST_EXACT_CELLS = 1 << 18
_CHUNK = 1 << 18  # values a task

_NODES = np.cos(np.pi * (np.arange(TERMS) + 0.5) / TERMS)
TO_TERMS = np.linalg.inv(np.polynomial.chebyshev.chebvander(_NODES, TERMS - 1))


def spacing(family: Family, sigma: float, step: int) -> float:
    """The widest grid on which the spline holds this level's second derivatives."""
    w = np.geomspace(min(0.1 / sigma, 1 / step), np.pi / step, 200)
    left = family.transfer(sigma, w)
    curvature = left * w**2
    allowed = _ALIASING * curvature.max() / np.maximum(curvature, 1e-300)
    # A spline on spacing h shows w again at 2 pi / h - w, weaker by the ratio of the two to this power.
    # Frequencies that are too weak to matter even at full strength set no limit.
    widest = (2 * np.pi / (w * (1 + allowed ** (-1 / (TAPS - 2)))))[allowed < 1].min()
    return max(_FINEST * step, min(widest, np.pi / w[left > _TRUNCATION].max(initial=w[0])))


def spline_gain(cells: int, count: int) -> Floats:
    """The spectrum of the spline's samples. Dividing by it turns values into coefficients."""
    return np.cos(np.outer(np.pi * np.arange(count) / cells, np.arange(TAPS) - 3)) @ SPLINE[0, 0]


def node_sigmas(field: Field, octave: int) -> Floats:
    """The scales of the levels that TO_TERMS turns into an octave's polynomial."""
    return np.exp(field.bottom + (octave + 0.5) * OCTAVE + HALF_SPAN * _NODES)


def padded_grid(field: Field, octave: int) -> Floats:
    """A view [row, column, term] of an octave's coefficients."""
    start, rows, columns = map(int, field.grids[octave])
    shape = (rows + 2 * PAD, columns + 2 * PAD, TERMS)
    return field.coefficients[start : start + math.prod(shape)].reshape(shape)


def _mirror(padded: Floats, sign: int = 1) -> None:
    """Fill the padding of the first axis."""
    padded[:PAD] = sign * padded[2 * PAD - 1 : PAD - 1 : -1]
    padded[-PAD:] = sign * padded[-PAD - 1 : -2 * PAD - 1 : -1]


def _padded_sines(terms: Floats, cells: int) -> Floats:
    """Sum a sine series along the first axis, on into the padding."""
    padded = np.empty((cells + 2 * PAD, *terms.shape[1:]), terms.dtype)
    padded[PAD:-PAD] = fft.idst(np.roll(terms, -1, 0), n=cells, axis=0, norm="forward")
    _mirror(padded, -1)
    return padded


class Octaves:
    """Owns a field, and fills its octaves as they are first needed. Safe to share between threads."""

    def __init__(self, family: Family, frame: Frame, sigma_min: float, sigma_max: float) -> None:
        self._family, self._frame = family, frame
        shape = frame.height, frame.width
        self._lock = threading.Lock()
        self._filled: set[int] = set()
        bottom = math.log(sigma_min) - MARGIN
        # The last octave uses its overlap too, so a whole number of octaves takes no extra one.
        count = max(1, math.ceil((math.log(sigma_max) - bottom - OVERLAP / 2) / OCTAVE))
        steps = round(OCTAVE / PROFILE_STEP)
        self.profile_sigmas = np.exp(bottom + PROFILE_STEP * np.arange(count * steps + 1))
        spacings = np.array([spacing(family, sigma, frame.step) for sigma in self.profile_sigmas])
        grids, size = [], 0
        for needed in spacings[:-1:steps]:
            # Coarse grids cost little, and at half the spacing the spline's error is 64 times smaller.
            step = min(needed, max(needed / 2, _CHEAP * frame.step))
            rows, columns = (
                fft.next_fast_len(max(_FEWEST_CELLS, math.ceil(n / step)), real=True) for n in shape
            )
            grids.append((size, rows, columns))
            size += (rows + 2 * PAD) * (columns + 2 * PAD) * TERMS
        self._size = size
        self.lengths = 2 * spacings
        self._field = Field(
            np.empty(0, np.float32), np.array(grids, np.int64), shape[1], shape[0], bottom, self.lengths
        )

    @property
    def bytes(self) -> int:
        """The memory that the whole field takes."""
        return 4 * self._size

    def field(self, low: float, high: float, progress: Progress = silent) -> Field:
        """The field, valid for sigma from `low` to `high` and MARGIN beyond."""
        with self._lock:
            field, reach = self._field, OVERLAP + MARGIN
            first = max(0, math.floor((math.log(low) - reach - field.bottom) / OCTAVE))
            last = min(len(field.grids) - 1, math.floor((math.log(high) + reach - field.bottom) / OCTAVE))
            missing = [n for n in range(last, first - 1, -1) if n not in self._filled]
            work = np.cumsum([0, *(field.grids[n, 1] * field.grids[n, 2] for n in missing)])
            if missing:
                self._family.prepare(part(progress, 0, 0.1))
                progress = part(progress, 0.1, 1)
            require_memory(_BYTES_A_CELL * work[-1])
            if not len(field.coefficients):
                # Untouched pages take no memory, so octaves that are never filled cost nothing.
                field = self._field = field._replace(coefficients=np.zeros(self._size, np.float32))
            for n, start, end in zip(missing, work, work[1:], strict=False):
                self._fill(n, part(progress, start / work[-1], end / work[-1]))
                self._filled.add(n)
            return field

    def _fill(self, octave: int, progress: Progress) -> None:
        field = self._field
        _, rows, columns = map(int, field.grids[octave])
        padded = padded_grid(field, octave)
        grid = padded[PAD:-PAD, PAD:-PAD]
        kept_rows, kept_columns = min(rows, self._frame.shape[0]), min(columns, self._frame.shape[1])
        exact = rows * columns <= _MOST_EXACT_CELLS
        real: type[np.floating] = np.float64 if exact else np.float32
        half_done = np.empty((rows, kept_columns, TERMS)) if exact else grid[:, :kept_columns]

        def parts_at(sigma: float) -> list[Floats]:
            series = self._family.series(sigma, kept_rows, kept_columns)
            return [one.astype(real, copy=False) for one in series if one is not None]

        levels = in_parallel(parts_at, list(node_sigmas(field, octave)), part(progress, 0, 0.2))
        oblique = self._family.oblique
        sines = np.empty((len(padded) * oblique, kept_columns, TERMS), real)
        gain_y, gain_x = spline_gain(rows, kept_rows), spline_gain(columns, kept_columns)
        to_terms = TO_TERMS.T.astype(real, order="C")

        def terms_of(which: int, band: slice) -> Floats:
            # A small product for each row: for a large one, BLAS would start threads that compete with ours.
            terms: Floats = np.stack([level[which][:, band] for level in levels], axis=1).mT @ to_terms
            terms /= np.outer(gain_y, gain_x[band]).astype(real)[..., None]
            return terms

        def down(band: slice) -> None:
            half_done[:, band] = fft.idct(terms_of(0, band), n=rows, axis=0, norm="forward")
            if oblique:
                sines[:, band] = _padded_sines(terms_of(1, band), rows)

        def across(band: slice) -> None:
            grid[band] = fft.idct(half_done[band], n=columns, axis=1, norm="forward")

        def add_sines(band: slice) -> None:
            padded[band] += _padded_sines(sines[band].swapaxes(0, 1), columns).swapaxes(0, 1)

        lines, summed = 1 + _CHUNK // (columns * TERMS), 0.75 if oblique else 1
        in_parallel(down, chunks(kept_columns, 1 + _CHUNK // (rows * TERMS)), part(progress, 0.2, 0.5))
        in_parallel(across, chunks(rows, lines), part(progress, 0.5, summed))
        _mirror(padded)
        _mirror(padded.swapaxes(0, 1))
        if oblique:
            in_parallel(add_sines, chunks(len(padded), lines), part(progress, summed, 1))
