"""Build a `Field` from a family's levels, in the pieces that are asked for."""

import math
import threading

import numpy as np
import scipy

from scalescope.core.base.arrays import Floats
from scalescope.core.base.memory import require_memory
from scalescope.core.base.work import Progress, chunks, cores, meanwhile, part, same_threads, silent
from scalescope.core.field import store
from scalescope.core.field.family import Family
from scalescope.core.field.field import OCTAVE, OVERLAP, PAD, PROFILE_STEP, TAPS, TERMS, Field, pieces_at
from scalescope.core.field.filling import NODES, Pass, passes_to_fill, run_together, working_bytes
from scalescope.core.field.frame import Frame
from scalescope.core.field.precision import PHOTOGRAPH, Precision

MARGIN = 0.004  # in t below sigma_min and above sigma_max; also keeps seams off round values of sigma
_TRUNCATION = 3e-8  # of the field's unit: what a grid may cut from the spectrum, and so spread over the image
_FINEST = 1 / 3  # pixels; the image holds nothing that a finer grid would show
_CHEAP = 1.5  # pixels; the spacing from which a grid's cost no longer counts
_FEWEST_CELLS = 8
_FOUND_A_CELL = 24  # bytes, for what a search of the field finds
_TOUCHED = 1 << 21  # values a task
_MOST_PROFILES = 64
_PROFILES: dict[object, Floats] = {}


def spacing(family: Family, sigma: float, step: int, precision: Precision = PHOTOGRAPH) -> float:
    """The widest grid on which the spline holds this level's second derivatives."""
    w = np.geomspace(min(0.1 / sigma, 1 / step), np.pi / step, 200)
    left = family.transfer(sigma, w)
    curvature = left * w**2
    allowed = precision.aliasing * curvature.max() / np.maximum(curvature, 1e-300)
    # A spline on spacing h shows w again at 2 pi / h - w, weaker by the ratio of the two to this power.
    # Frequencies that are too weak to matter even at full strength set no limit.
    widest = (2 * np.pi / (w * (1 + allowed ** (-1 / (TAPS - 2)))))[allowed < 1].min()
    return max(_FINEST * step, min(widest, np.pi / w[left > _TRUNCATION * precision.unit].max(initial=w[0])))


def _profile(family: Family, sigmas: Floats, frame: Frame, precision: Precision) -> Floats:
    """[3, sigma]: the usual `spacing`, that for `precision`, and the transfer at the pixel pitch.

    The images of a batch share them.
    """
    step, key = frame.step, (family.signature, frame.pitch, precision, sigmas.tobytes())
    if (profile := _PROFILES.get(key)) is None:
        pitch = np.array([np.pi / max(frame.pitch)])
        rows = [
            (spacing(family, s, step), spacing(family, s, step, precision), family.transfer(s, pitch)[0])
            for s in sigmas
        ]
        profile = np.array(rows).T
        if len(_PROFILES) >= _MOST_PROFILES:
            _PROFILES.clear()
        if family.signature:
            _PROFILES[key] = profile
    return profile


def node_sigmas(field: Field, piece: int) -> Floats:
    """The scales of the levels that TO_TERMS turns into a piece's polynomial."""
    return np.exp(field.bottom + (piece + 0.5) * field.span + NODES / field.stretch)


def padded_grid(field: Field, piece: int) -> Floats:
    """A view [row, column, term] of a piece's coefficients."""
    start, rows, columns = map(int, field.grids[piece])
    shape = (rows + 2 * PAD, columns + 2 * PAD, TERMS)
    return field.coefficients[start : start + math.prod(shape)].reshape(shape)


class FieldBuilder:
    """Owns a field, and fills its pieces as they are first needed. Safe to share between threads."""

    def __init__(
        self, family: Family, frame: Frame, sigma_min: float, sigma_max: float, precision: Precision
    ) -> None:
        self._family, self._frame, self.precision = family, frame, precision
        self._itemsize, span = np.dtype(precision.real).itemsize, OCTAVE / precision.pieces
        shape = frame.extent
        self._lock = threading.Lock()
        self._filled: set[int] = set()
        bottom = math.log(sigma_min) - MARGIN
        # The last piece uses its overlap too, so a whole number of octaves takes no extra one.
        count = max(1, math.ceil((math.log(sigma_max) - bottom - OVERLAP / 2) / span))
        steps = round(span / PROFILE_STEP)
        self.profile_sigmas = np.exp(bottom + PROFILE_STEP * np.arange(count * steps + 1))
        usual, spacings, self.at_pitch = _profile(family, self.profile_sigmas, frame, precision)
        grids, size = [], 0
        for needed in spacings[:-1:steps]:
            # Coarse grids cost little, and at half the spacing the spline's error is 64 times smaller.
            step = min(needed, max(needed / 2, _CHEAP * frame.step))
            rows, columns = (
                scipy.fft.next_fast_len(max(_FEWEST_CELLS, math.ceil(n / step)), real=True) for n in shape
            )
            grids.append((size, rows, columns))
            size += (rows + 2 * PAD) * (columns + 2 * PAD) * TERMS
        self._size, self.on_disk = size, self._itemsize * size > store.MOST_IN_MEMORY
        self._store: store.Store | None = None
        self.lengths = 2 * usual
        self._field = Field(
            np.empty(0, precision.real), np.array(grids, np.int64), float(shape[1]), float(shape[0]), bottom,
            span, 1 / span, 1 / (span / 2 + OVERLAP), self.lengths,
        )  # fmt: skip

    @property
    def bytes(self) -> int:
        """The memory or disk that the whole field takes."""
        return self._itemsize * self._size

    def spare_memory(self) -> None:
        """For a single pass over the field: keep it on disk from a smaller size on, if there is room.

        While it is built, the disk also holds a half-finished piece.
        """
        with self._lock:
            if (
                self._store is None
                and self.bytes > store.MOST_FOR_ONE_PASS
                and store.has_room(2 * self.bytes)
            ):
                self.on_disk = True

    def past_seam(self, sigma: float) -> float:
        """`sigma`, or up to 3% more if from there upwards the field needs one piece less."""
        piece = round((math.log(sigma) - self._field.bottom) / self._field.span)
        seam, reach = self._field.bottom + piece * self._field.span, OVERLAP + MARGIN + 1e-6
        blended = 0 < piece < len(self._field.grids) and abs(math.log(sigma) - seam) < reach
        return math.exp(seam + reach) if blended else sigma

    def field(
        self, low: float, high: float, progress: Progress = silent, found: float | None = None
    ) -> Field:
        """The field, valid for sigma from `low` to `high` and MARGIN beyond.

        `found` is the memory, in bytes a cell, that the caller will need besides.
        """
        with self._lock, same_threads():
            field, reach = self._field, OVERLAP + MARGIN
            first, last = pieces_at(field, np.array([math.log(low) - reach, math.log(high) + reach]))
            cells = field.grids[:, 1] * field.grids[:, 2]
            missing = [n for n in range(last, first - 1, -1) if n not in self._filled]
            work = cells[missing].sum()
            later = _FOUND_A_CELL * work if found is None else found * cells[first : last + 1].sum()
            later /= self.precision.pieces  # more cells hold no more structure
            if not missing:
                require_memory(later)
                return field
            finest, shape = field.grids[missing[-1], 1:], self._frame.shape
            working = working_bytes(self._family, (finest[0], finest[1]), shape, self._itemsize, self.on_disk)
            require_memory((0 if self.on_disk else self._itemsize * TERMS * work) + max(working, later))
            if self._store is None:
                self._store = store.Store((self._size,), self.precision.real, self.on_disk)
                self._field = field._replace(coefficients=self._store.values)
            if self._family.signature and not self._family.oblique and not self.on_disk:
                self._fill_together(missing, progress)
            else:
                self._fill_in_turn(missing, progress)
            return self._field

    def _passes(self, piece: int, progress: Progress) -> list[Pass]:
        assert self._store
        sigmas, grid = node_sigmas(self._field, piece), padded_grid(self._field, piece)
        return passes_to_fill(
            self._family, sigmas, self._frame.shape, self.precision.unit, grid, self._store, progress
        )

    def _fill_together(self, pieces: list[int], progress: Progress) -> None:
        """For pieces that take little memory besides their own. The threads then seldom wait."""
        grids = [padded_grid(self._field, n).reshape(-1) for n in pieces] if cores() > 1 else []
        with meanwhile(store.touch, [grid[some] for grid in grids for some in chunks(len(grid), _TOUCHED)]):
            self._family.prepare(part(progress, 0, 0.1))
            passes = [self._passes(n, silent) for n in sorted(pieces)]
        run_together(passes, part(progress, 0.1, 1))
        self._filled.update(pieces)

    def _fill_in_turn(self, pieces: list[int], progress: Progress) -> None:
        assert self._store
        self._family.prepare(part(progress, 0, 0.1))
        sizes = [padded_grid(self._field, n).size for n in pieces]
        for n, size in zip(pieces, sizes, strict=True):
            self._store.reserve(int(self._field.grids[n, 0]), size)
        ends = 0.1 + 0.9 * np.cumsum([0, *sizes]) / sum(sizes)
        for n, start, end in zip(pieces, ends, ends[1:], strict=False):
            step = part(progress, start, end)
            run_together([self._passes(n, part(step, 0, 0.2))], part(step, 0.2, 1))
            self.release()
            self._filled.add(n)

    def release(self) -> None:
        """Give back the memory that reading a field on disk has taken."""
        if self._store:
            self._store.release()
