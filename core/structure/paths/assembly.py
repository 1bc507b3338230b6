"""From batches of traced vertices to the user's paths and points, strongest first."""

import math
from functools import cached_property

import numpy as np

from scalescope.core.base.arrays import Floats, Integers
from scalescope.core.base.compiled import kernel
from scalescope.core.base.work import Progress, chunks, in_parallel
from scalescope.core.data.paths import Paths
from scalescope.core.data.points import Column, Points
from scalescope.core.space.scale_space import ScaleSpace
from scalescope.core.structure.paths import follower as f
from scalescope.core.structure.paths.merging import Found

_EVENT_KINDS = np.array(["", "annihilation", "creation", ""])
_BATCHES_A_TASK = 6


def _descending(values: Floats, ties: Integers) -> Integers:
    """The order of falling values. Equal ones follow rising `ties`, and then keep their order."""
    order = np.argsort(-values)
    equal = np.diff(values[order]) == 0
    tied = np.append(equal, False)[: len(order)] | np.append(False, equal)[: len(order)]
    rows = np.sort(order[tied])  # they are few, and a stable sort of all takes five times as long
    order[tied] = rows[np.lexsort((ties[rows], -values[rows]))]
    return order


@kernel
def _to_columns(
    vertices: Floats, starts: Integers, counts: Integers, columns: Floats, codes: Integers, strengths: Floats
) -> None:
    """Rows of x, y, sigma, value and TV norm; of kind and event; and the paths' strengths."""
    n = 0
    for path in range(len(starts)):
        strengths[path] = last_sigma = last_contrast = 0.0
        for i in range(counts[path]):
            v = vertices[starts[path] + i]
            sigma, contrast = math.exp(v[f.T]), math.sqrt(v[f.TV_NORM])
            columns[0, n], columns[1, n], columns[2, n] = v[f.X], v[f.Y], sigma
            columns[3, n], columns[4, n], codes[0, n], codes[1, n] = (
                v[f.VALUE],
                v[f.TV_NORM],
                v[f.KIND],
                v[f.EVENT],
            )
            if i:
                strengths[path] += abs(sigma - last_sigma) * (contrast + last_contrast) / 2
            last_sigma, last_contrast, n = sigma, contrast, n + 1


@kernel
def _place(values: Floats, counts: Integers, starts: Integers, out: Floats) -> None:
    """Copy runs of so many values to their starts."""
    n = 0
    for path in range(len(counts)):
        for row in range(starts[path], starts[path] + counts[path]):
            out[row], n = values[n], n + 1


class Assembly:
    """Takes batches, and then gives the whole. Without paths it keeps their strengths only, to rank them."""

    def __init__(self, space: ScaleSpace, sigma_min: float, laplacian: bool, with_paths: bool) -> None:
        # Not the space itself, whose end is to be the end of its results too.
        self._frame, self._gain, self._offset = space.frame, space.field_unit, space.mean
        self._range, self._laplacian, self._with_paths = (sigma_min, space.sigma_max), laplacian, with_paths
        self._strengths: list[Floats] = []
        self._numbers: list[Integers] = []
        self._counts: list[Integers] = []
        self._vertices: list[list[Floats]] = []  # x, y, sigma, value and kind
        self._events: list[tuple[Column, ...]] = []
        self._paths = 0

    def add(self, found: Found) -> None:
        counts, total = found.counts, found.counts.sum()
        columns, codes, strengths = np.empty((5, total)), np.empty((2, total), np.int8), np.empty(len(counts))
        _to_columns(found.vertices, found.starts, counts, columns, codes, strengths)
        (x, y, sigma, value, norm), (kind, event) = columns, codes
        (x, y), sigma = self._frame.from_field(x, y), np.clip(sigma, *self._range)
        rows = np.flatnonzero(event)
        paths = np.searchsorted(np.cumsum(counts), rows, "right") + self._paths
        self._events.append((x[rows], y[rows], sigma[rows], norm[rows], event[rows], paths))
        if self._with_paths:
            # The Laplacian's field holds sigma^2 times as much; strengths keep that, to be alike at any zoom.
            value = (value / sigma**2 if self._laplacian else value) * self._gain + self._offset
            self._vertices.append([x, y, sigma, value, kind])
        self._paths += len(counts)
        self._strengths.append(strengths)
        self._numbers.append(found.numbers)
        self._counts.append(counts)

    @cached_property
    def _order(self) -> Integers:
        return _descending(np.concatenate(self._strengths), np.concatenate(self._numbers))

    @cached_property
    def _ranks(self) -> Integers:
        ranks = np.empty_like(self._order)
        ranks[self._order] = np.arange(len(ranks))
        return ranks

    def paths(self, progress: Progress) -> Paths:
        """It can be asked for once, since each batch is let go when it has been copied."""
        counts = np.concatenate(self._counts)[self._order]
        starts, firsts = (np.cumsum(counts) - counts)[self._ranks], np.cumsum([0, *map(len, self._counts)])
        x, y, sigma, value, kinds = columns = [np.empty(counts.sum(), c.dtype) for c in self._vertices[0]]

        def copy(batches: slice) -> None:
            for n in range(batches.start, batches.stop):
                for column, values in zip(columns, self._vertices[n], strict=True):
                    _place(values, self._counts[n], starts[firsts[n] : firsts[n + 1]], column)
                self._vertices[n] = []

        in_parallel(copy, chunks(len(self._counts), _BATCHES_A_TASK), progress)
        strength = np.concatenate(self._strengths)[self._order] * self._gain
        return Paths(
            x=x, y=y, sigma=sigma, value=value, strength=strength, kind_codes=kinds,
            indices=np.arange(len(counts)), counts=counts,
        )  # fmt: skip

    def points(self, saddles: bool) -> Points:
        """The scale-space saddles, or else the top points."""
        x, y, sigma, norm, event, path = map(np.concatenate, zip(*self._events, strict=True))
        is_saddle, path = event == f.SCALE_SPACE_SADDLE, self._ranks[path]
        rows = np.flatnonzero(is_saddle & (not self._laplacian) if saddles else ~is_saddle)
        rows = rows[_descending(norm[rows], path[rows])]
        return Points(
            x=x[rows], y=y[rows], sigma=sigma[rows], type=np.full(len(rows), ""),
            kind=_EVENT_KINDS.take(event[rows]), strength=norm[rows] * self._gain**2, path=path[rows],
        )  # fmt: skip
