"""Points' derivatives as linear features of an image, and their Gram matrix (Kanters 2007, section 3.2)."""

import functools
import itertools
import math
from collections.abc import Iterator

import numpy as np
import scipy

from scalescope.core.applications.reconstruction.filters import ORDERS, Batch, Filters
from scalescope.core.applications.reconstruction.gaussian_gram import GaussianGram
from scalescope.core.applications.reconstruction.priors import Prior
from scalescope.core.applications.reconstruction.settings import Reconstructing
from scalescope.core.applications.reconstruction.windows import Windows, gaussian_windows, level_windows
from scalescope.core.base.arrays import Floats, Integers
from scalescope.core.base.memory import require_memory
from scalescope.core.base.work import Progress, chunks, silent
from scalescope.core.data.points import JET, Points
from scalescope.core.field.family import Series

_TILE = 32  # points a side; the work on such a piece of the Gram matrix stays in the cache
_CHUNK = 256  # points a matrix product
_SCALES = 1e-3, 1e6  # beyond which a filter no longer changes


@functools.lru_cache(maxsize=64)
def _skeleton(count: int) -> tuple[Integers, Floats]:
    """A few of `count` frequencies, and weights [few, count] that interpolate a blur's gains from them."""
    k = np.arange(count)
    emphasis = (1.0 + k) ** 3  # derivatives magnify the errors at high frequencies
    gaussians = emphasis * np.exp(-np.minimum(np.outer(np.geomspace(0.01 / count**2, 40, 300), k**2), 100))
    triangle, order = scipy.linalg.qr(
        gaussians / gaussians.max(axis=1, keepdims=True), mode="r", pivoting=True
    )
    rank = int((np.abs(np.diag(triangle)) > 1e-13).sum())
    weights = scipy.linalg.solve_triangular(triangle[:rank, :rank], triangle[:rank])[:, np.argsort(order)]
    return order[:rank], weights * emphasis[order[:rank], None] / emphasis


def _products(first: Floats, second: Floats, weights: Floats) -> Floats:
    """[i, j, (m, n), term]: the weighted sums over frequency of first[i, m] second[j, n]."""
    (count, orders, _), (terms, band) = first.shape, weights.shape
    weighted = (first[:, :, None, :band] * weights).reshape(-1, band)
    sums = (second[..., :band].reshape(-1, band) @ weighted.T).reshape(-1, orders, count, orders, terms)
    return sums.transpose(2, 0, 3, 1, 4).reshape(count, -1, orders**2, terms)


class Features:
    """The derivatives to `order` at `points`, in the order of JET, as linear functions of an image.

    Images are given as spectra, `scipy.fft.dctn(image - mean, norm="ortho")`, and values as arrays
    [point, derivative]. With A for `measure` and P for `variances`, `gram` is A P A', and the reconstruction
    from values c is `image(P * spread(solve(gram, c))) + mean`. The mean is no part of any feature, unless
    it is `free`.
    """

    def __init__(self, points: Points, settings: Reconstructing, *, free: bool = False) -> None:
        self._filters = filters = Filters(points.parameters)
        frame, self.gaussian, self._free = filters.frame, filters.gaussian, free
        self.shape, self.orders = frame.shape, [order for order in JET if sum(order) <= settings.order]
        self.x, self.y, self.sigma = points.x, points.y, np.clip(points.sigma, *_SCALES)
        self._dx, self._dy = np.array(self.orders).T
        self._order, self._windows = settings.order, list[Windows]()
        self._limits = np.pi / max(frame.extent), math.sqrt(2) * np.pi / frame.step
        self._prior, self._rough_prior = (
            Prior.of(settings.prior, settings.gamma, *self._limits, rough=rough) for rough in (False, True)
        )
        self.variances = self._prior.factors(filters.wy).T @ self._prior.factors(filters.wx)
        self.variances[0, 0] *= free

    def __len__(self) -> int:
        return len(self.sigma)

    @functools.cached_property
    def usual(self) -> Floats:
        """[point, derivative]: roughly the Gram matrix's diagonal, were there no borders and no pixels."""
        level = self._prior.at(np.clip(1 / self.sigma, *self._limits))
        area = (
            4
            * np.pi
            * np.minimum(self.sigma, 1 / self._limits[0]) ** 2
            / math.prod(self._filters.frame.pitch)
        )
        return (level / area)[:, None] * self.sigma[:, None] ** (-2.0 * (self._dx + self._dy))

    def use_windows(self) -> None:
        """Make `measure` and `spread` much faster for many points, and exact only to about 1e-6."""
        frame = self._filters.frame
        if self.gaussian:
            self._windows = gaussian_windows(frame, self.x, self.y, self.sigma)
            _ = self._gaussian_gram  # made once, before several threads ask for it
        else:
            self._windows = level_windows(frame, self.x, self.y, self._all_batches)
        vars(self).pop("_batches", None)

    @functools.cached_property
    def _all_batches(self) -> list[Batch]:
        return self._filters.batches(np.arange(len(self)), self.x, self.y, self.sigma, self._order)

    @functools.cached_property
    def _batches(self) -> list[Batch]:
        """Of the points that have no window."""
        plain = np.ones(len(self), bool)
        for windows in self._windows:
            plain[windows.points] = False
        if self.gaussian:
            return self._filters.batches(np.flatnonzero(plain), self.x, self.y, self.sigma, self._order)
        return [batch for batch in self._all_batches if plain[batch.points[0]]]

    def _terms(self) -> Iterator[tuple[Integers, Floats, Floats, Floats | float]]:
        """Points, their filters along y and x, and gains: the separable terms that sum to the filters."""
        for whole in self._batches:
            for batch in map(whole.some, chunks(len(whole.points), _CHUNK)):
                if batch.levels is None:
                    yield batch.points, batch.ys[0], batch.xs[0], 1.0
                    continue
                for ys, xs, levels in zip(batch.ys, batch.xs, batch.levels, strict=True):
                    for shares, gains in zip(batch.shares.T, levels, strict=True):
                        yield batch.points, ys * shares[:, None, None], xs, gains

    def measure(self, spectrum: Floats) -> Floats:
        """[point, derivative]: the features of an image."""
        values = np.zeros((len(self), len(self.orders)))
        for windows in self._windows:
            values[windows.points] = windows.measure(spectrum)[:, self._dy, self._dx]
        for points, ys, xs, gains in self._terms():
            rows, columns = ys.shape[-1], xs.shape[-1]
            lines = (ys.reshape(-1, rows) @ (spectrum[:rows, :columns] * gains)).reshape(xs.shape)
            values[points] += (lines @ xs.mT)[:, self._dy, self._dx]
        return values

    def spread(self, weights: Floats) -> Floats:
        """The spectrum of the filters' sum with `weights` [point, derivative]: the transpose of `measure`."""
        square, size = np.zeros((len(self), ORDERS, ORDERS)), self._dx.max() + 1
        square[:, self._dy, self._dx] = weights
        spectrum = np.zeros(self.shape)
        for windows in self._windows:
            spectrum += windows.spread(square[windows.points])
        for points, ys, xs, gains in self._terms():
            rows, columns = ys.shape[-1], xs.shape[-1]
            lines = (square[points, :size, :size] @ xs).reshape(-1, columns)
            spectrum[:rows, :columns] += (ys.reshape(-1, rows).T @ lines) * gains
        return spectrum

    def image(self, spectrum: Floats, shape: tuple[int, int] | None = None) -> Floats:
        """At the samples, or at the centres of `shape` cells over the same extent."""
        if shape is None or shape == self.shape:
            return scipy.fft.idctn(spectrum, norm="ortho")
        rows, columns = (np.sqrt(np.where(np.arange(n), 2, 1) * n) for n in self.shape)
        return Series(spectrum / np.outer(rows, columns)).sampled(self.shape, shape)

    @functools.cached_property
    def _gaussian_gram(self) -> GaussianGram:
        latest = max(self._prior.times.max(), self._rough_prior.times.max())
        return GaussianGram(self._filters.frame, self.x, self.y, self.sigma, latest)

    def gram(self, chosen: Integers, progress: Progress = silent, *, rough: bool = False) -> Floats:
        """The Gram matrix of the `chosen` points, of which only the lower triangle is to be read.

        The rows run through each point's jet. If `rough`, it may be that of a slightly different prior.
        """
        size = len(self.orders)
        require_memory(8 * (len(chosen) * size) ** 2)
        if not self.gaussian:
            return self._tiled_gram(chosen, progress)
        prior = self._rough_prior if rough else self._prior
        gram = self._gaussian_gram.lower(chosen, np.array(self.orders), prior, progress)
        if not self._free:
            gram[::size, ::size] -= prior.weights.sum() / self.variances.size
        return gram

    def _tiled_gram(self, chosen: Integers, progress: Progress) -> Floats:
        size, place = len(self.orders), np.full(len(self), -1)
        place[chosen] = np.arange(len(chosen))
        kept = [batch.some(place[batch.points] >= 0) for batch in self._all_batches]
        tiles = [batch.some(some) for batch in kept for some in chunks(len(batch.points), _TILE)]
        gram = np.empty((len(chosen), size, len(chosen), size))
        pairs = list(itertools.combinations_with_replacement(tiles, 2))
        for n, pair in enumerate(pairs):
            first, second = sorted(pair, key=lambda tile: len(tile.points))  # the work loops over the first
            rows, columns = place[first.points][:, None], place[second.points]
            gram[rows, :, columns] = tile = self._tile(first, second)
            gram[columns, :, rows] = tile.mT
            progress((n + 1) / len(pairs))
        return gram.reshape(len(chosen) * size, len(chosen) * size)

    def _tile(self, first: Batch, second: Batch) -> Floats:
        """[i, j, derivative of i, derivative of j]"""
        rows, columns = map(min, first.band, second.band)
        parts = itertools.product(range(len(first.ys)), repeat=2)
        sums = np.sum([self._sums(first, second, one, other, rows, columns) for one, other in parts], 0)
        size = self._dx.max() + 1
        return sums[:, :, np.add.outer(self._dy * size, self._dy), np.add.outer(self._dx * size, self._dx)]

    def _sums(self, first: Batch, second: Batch, one: int, other: int, rows: int, columns: int) -> Floats:
        """For gains that are not separable. Radial ones are needed at a few frequencies only."""
        assert first.levels is not None
        assert second.levels is not None
        (ky, down), (kx, across) = (
            _skeleton(n) if self._filters.radial else (np.arange(n), None) for n in (rows, columns)
        )
        at = np.ix_(ky, kx)
        ours = np.tensordot(first.shares, first.levels[one][:, *at] * self.variances[at], 1)
        theirs = np.tensordot(second.shares, second.levels[other][:, *at], 1)

        def products(own: Floats, others: Floats, count: int, weights: Floats | None) -> Floats:
            if weights is not None:
                return _products(own[None], others, weights)[0]
            return (own[:, None, :count] * others[:, None, :, :count]).reshape(len(others), -1, count)

        return np.array(
            [
                products(ys, second.ys[other], rows, down)
                @ (gains * theirs)
                @ products(xs, second.xs[other], columns, across).mT
                for ys, xs, gains in zip(first.ys[one], first.xs[one], ours, strict=True)
            ]
        )
