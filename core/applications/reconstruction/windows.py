"""Fine filters, applied where they lie: each is a small window on a finer grid than the pixels.

In the cosine basis such a filter spans the whole spectrum, so there every point costs as much as the image.
The pixels themselves will not do for a grid, since a filter's samples on them would alias.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy

from scalescope.core.applications.reconstruction.filters import ORDERS, Batch
from scalescope.core.base.arrays import Floats, Integers
from scalescope.core.base.compiled import kernel
from scalescope.core.base.lanes import WIDTH, load, store, total
from scalescope.core.base.memory import require_memory
from scalescope.core.base.work import cores
from scalescope.core.field.frame import Frame

_REACH = 6.2  # in sigmas, or in their inverses for frequencies; a fourth derivative has then fallen to 3e-6
_FINEST, _COARSEST = 0.5, 6.0  # sigma in samples: finer needs too large a grid, and coarser has few cosines
_FEWEST = 150  # filters that span the whole spectrum; for fewer, the grid costs more than it saves
_PLAIN = 0.67  # sigma in samples of the Gaussian that carries other filters; its grid is twice as fine


class _Taps(NamedTuple):
    """The windows along one axis."""

    first: Integers  # [point]: the grid's sample at which a window begins
    starts: Integers  # [point]: its first column of `weights`, and the number of columns
    weights: Floats  # [derivative, tap]


def _taps(at: Floats, sigma: Floats, length: float, samples: int) -> _Taps:
    """For points that lie `at` these distances from the edge. What passes a border is folded back."""
    step = length / samples
    counts = np.minimum(WIDTH * np.ceil(2 * _REACH * sigma / step / WIDTH).astype(int), samples)
    first = np.clip(np.round(at / step - counts / 2).astype(int), 0, samples - counts)
    starts, point = np.r_[0, np.cumsum(counts)], np.repeat(np.arange(len(at)), counts)
    places = (first[point] + np.arange(starts[-1]) - starts[point] + 0.5) * step
    at, sigma, weights = at[point], sigma[point], np.zeros((ORDERS, starts[-1]))
    for image in (places, -places, 2 * length - places):
        z = (image - at) / sigma
        before, hermite = 0.0, np.exp(-np.minimum(z**2 / 2, 100)) * step / (math.sqrt(2 * np.pi) * sigma)
        for n in range(ORDERS):
            weights[n] += hermite / sigma**n
            before, hermite = hermite, z * hermite - n * before
    return _Taps(first, starts, weights)


@kernel
def _gather(grid: Floats, down: _Taps, across: _Taps, lines: Floats, jets: Floats) -> None:
    """`jets` [point, dy, dx]. `lines` [dy, tap] is room for a window's sums over its rows."""
    ys, width = down.weights, grid.shape[1]
    for point in range(len(jets)):
        top, left = down.starts[point], across.starts[point]
        rows, columns = down.starts[point + 1] - top, across.starts[point + 1] - left
        for column in range(0, columns, WIDTH):
            at = down.first[point] * width + across.first[point] + column
            s0 = s1 = s2 = s3 = s4 = load(grid, at) * 0.0
            for row in range(rows):
                some, tap = load(grid, at + row * width), top + row
                s0 = s0 + some * ys[0, tap]
                s1 = s1 + some * ys[1, tap]
                s2 = s2 + some * ys[2, tap]
                s3 = s3 + some * ys[3, tap]
                s4 = s4 + some * ys[4, tap]
            for dy, sums in enumerate((s0, s1, s2, s3, s4)):
                store(lines, dy * lines.shape[1] + column, sums)
        for dy in range(ORDERS):
            for dx in range(ORDERS - dy):
                ours, theirs = dy * lines.shape[1], dx * across.weights.shape[1] + left
                sums = load(lines, ours) * load(across.weights, theirs)
                for column in range(WIDTH, columns, WIDTH):
                    sums = sums + load(lines, ours + column) * load(across.weights, theirs + column)
                jets[point, dy, dx] = total(sums)


@kernel
def _scatter(jets: Floats, down: _Taps, across: _Taps, grid: Floats) -> None:
    """The transpose of `_gather`, added to `grid`."""
    ys, xs, width = down.weights, across.weights, grid.shape[1]
    for point in range(len(jets)):
        top, left, jet = down.starts[point], across.starts[point], jets[point]
        rows, columns = down.starts[point + 1] - top, across.starts[point + 1] - left
        for column in range(0, columns, WIDTH):
            s0 = s1 = s2 = s3 = s4 = load(xs, 0) * 0.0
            for dx in range(ORDERS):
                some = load(xs, dx * xs.shape[1] + left + column)
                s0 = s0 + some * jet[0, dx]
                s1 = s1 + some * jet[1, dx]
                s2 = s2 + some * jet[2, dx]
                s3 = s3 + some * jet[3, dx]
                s4 = s4 + some * jet[4, dx]
            for row in range(rows):
                at, tap = (down.first[point] + row) * width + across.first[point] + column, top + row
                some = load(grid, at) + s0 * ys[0, tap] + s1 * ys[1, tap] + s2 * ys[2, tap]
                store(grid, at, some + s3 * ys[3, tap] + s4 * ys[4, tap])


class Windows:
    """The Gaussian filters of `points`, which are rows of a larger set."""

    def __init__(self, frame: Frame, points: Integers, x: Floats, y: Floats, sigma: Floats) -> None:
        self.points, self._shape = points, frame.shape
        lengths = np.multiply(frame.shape, frame.pitch[::-1])
        # The highest cosine's first alias must lie beyond the finest filter's reach.
        needed = np.maximum((frame.shape + lengths * _REACH / (np.pi * sigma.min())) / 2, frame.shape)
        self._grid = [WIDTH * scipy.fft.next_fast_len(math.ceil(n / WIDTH), real=True) for n in needed]
        require_memory(16 * math.prod(self._grid))
        self._gain = math.sqrt(math.prod(self._grid) / math.prod(frame.shape))
        x, y = frame.to_field(x, y)
        self._down = _taps(y + 0.5, sigma, lengths[0], self._grid[0])
        self._across = _taps(x + 0.5, sigma, lengths[1], self._grid[1])

    def measure(self, spectrum: Floats) -> Floats:
        """[point, dy, dx]"""
        rows, columns = self._grid
        grid = scipy.fft.idct(spectrum, n=rows, axis=0, norm="ortho", workers=cores())
        grid = scipy.fft.idct(grid, n=columns, axis=1, norm="ortho", workers=cores(), overwrite_x=True)
        jets = np.zeros((len(self.points), ORDERS, ORDERS))
        _gather(grid, self._down, self._across, np.empty((ORDERS, columns)), jets)
        return self._gain * jets

    def spread(self, jets: Floats) -> Floats:
        """The transpose of `measure`."""
        (rows, columns), grid = self._shape, np.zeros(self._grid)
        _scatter(self._gain * jets, self._down, self._across, grid)
        grid = scipy.fft.dct(grid, axis=1, norm="ortho", workers=cores(), overwrite_x=True)[:, :columns]
        return scipy.fft.dct(grid, axis=0, norm="ortho", workers=cores(), overwrite_x=True)[:rows]


class _LevelWindows(Windows):
    """Other filters: each level's gains act on the spectrum, less the blur that the windows then add."""

    def __init__(self, frame: Frame, batch: Batch, x: Floats, y: Floats) -> None:
        assert batch.levels is not None
        points, sigma = batch.points, _PLAIN * frame.step
        super().__init__(frame, points, x[points], y[points], np.full(len(points), sigma))
        rows, columns = batch.band
        self._gains, self._shares = (
            np.zeros((len(batch.levels[0]), *frame.shape)),
            batch.shares.T[..., None, None],
        )
        self._gains[:, :rows, :columns] = batch.levels[0]
        self._gains *= np.outer(*(np.exp((sigma * w) ** 2 / 2) for w in frame.frequencies()))

    def measure(self, spectrum: Floats) -> Floats:
        jets = np.zeros((len(self.points), ORDERS, ORDERS))
        for gains, shares in zip(self._gains, self._shares, strict=True):
            jets += shares * super().measure(spectrum * gains)
        return jets

    def spread(self, jets: Floats) -> Floats:
        spectrum = np.zeros(self._shape)
        for gains, shares in zip(self._gains, self._shares, strict=True):
            spectrum += gains * super().spread(shares * jets)
        return spectrum


def _widest(frame: Frame) -> float:
    """The sigma up to which a window passes each border only once."""
    return min(frame.extent) / (_REACH + 1)


def gaussian_windows(frame: Frame, x: Floats, y: Floats, sigma: Floats) -> list[Windows]:
    """For those points that gain by it."""
    coarsest = min(_COARSEST * frame.step, _widest(frame))
    points = np.flatnonzero((sigma >= _FINEST * frame.step) & (sigma <= coarsest))
    points = points[np.lexsort((x[points], y[points] // 32))]  # so that the grid stays in the cache
    return [Windows(frame, points, x[points], y[points], sigma[points])] if len(points) >= _FEWEST else []


def level_windows(frame: Frame, x: Floats, y: Floats, batches: list[Batch]) -> list[Windows]:
    """For those batches that gain by it. Oblique filters would need a grid of sines too."""
    return [
        _LevelWindows(frame, batch, x, y)
        for batch in batches
        if len(batch.points) * math.prod(batch.band) >= _FEWEST * math.prod(frame.shape)
        and len(batch.ys) == 1
        and _PLAIN * frame.step <= _widest(frame)
    ]
