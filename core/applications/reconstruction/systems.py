"""Solve (Gram matrix + noise) weights = values: directly for few points, by conjugate gradients for many."""

import contextlib
import itertools
import math

import numpy as np
import scipy

from scalescope.core.applications.reconstruction.features import Features
from scalescope.core.applications.reconstruction.neighbours import conditioned_groups
from scalescope.core.applications.reconstruction.small_matrices import one_blas_thread, whitening
from scalescope.core.base.arrays import Floats, Integers, Mask
from scalescope.core.base.memory import require_memory
from scalescope.core.base.work import Progress, chunks, in_parallel, part, silent

MOST_DENSE = 4000  # features; twice as many of heavy-tailed filters, on which iteration is slow
_OWN, _AROUND = 150, 570  # features of a group, and of the neighbours on which it is conditioned
_BLOCKS = 32  # of the preconditioner, for a thread to apply at a time
_TOLERANCE = 3e-4  # of the residual, relative to the values
_MOST_STEPS = 120  # the image settles long before the last of the residual goes
_NOISE = 20  # a point's damping over its squared residual, which shows only the noise that others contradict
_LOOSEST = 0.1  # damping
# Exact jets show less than their damping in the median, but up to 200 times as much at single points.
_NOISY, _CONTRADICTORY = 2, 500


class _System:
    """`scale` normalises each feature (Kanters 2007, algorithm 3.1), and is 0 for those that are unknown."""

    def __init__(self, features: Features, known: Mask, damping: Floats) -> None:
        self.scale = np.zeros(known.shape)
        self._features, self._known, self._damping = features, known, damping

    def _normalised(self, gram: Floats, chosen: Integers) -> Floats:
        """The system's matrix, in place of the Gram matrix of the `chosen` points."""
        # The usual variance keeps filters that measure next to nothing from being blown up.
        variances = gram.diagonal().reshape(len(chosen), -1) + self._features.usual[chosen]
        self.scale[chosen] = self._known[chosen] / np.sqrt(variances)
        gram *= self.scale[chosen].ravel()
        gram *= self.scale[chosen].reshape(-1, 1)
        gram.flat[:: len(gram) + 1] += self._damping[chosen].ravel()
        return gram


class _Direct(_System):
    def __init__(self, features: Features, known: Mask, damping: Floats, progress: Progress) -> None:
        super().__init__(features, known, damping)
        points = np.arange(len(features))
        matrix = self._normalised(features.gram(points, part(progress, 0, 0.7)), points)
        self._factor = scipy.linalg.cho_factor(matrix.T, overwrite_a=True, check_finite=False)

    def solve(self, values: Floats, progress: Progress) -> Floats:
        return scipy.linalg.cho_solve(self._factor, values.ravel(), check_finite=False).reshape(values.shape)


def _grouped(
    features: Features, most: int, around: int, progress: Progress
) -> list[tuple[Integers, Integers]]:
    groups, done = [], 0
    for neighbours, own in conditioned_groups(features.x, features.y, features.sigma, most, around):
        groups.append((neighbours, own))
        done += len(own)
        progress(done / len(features))
    return groups


class _Iterative(_System):
    """Its preconditioner conditions each group of points on its neighbours only (Vecchia's approximation)."""

    def __init__(self, features: Features, known: Mask, damping: Floats, progress: Progress) -> None:
        super().__init__(features, known, damping)
        features.use_windows()
        size = known.shape[1]
        most, around = min(_OWN // size, 50), min(_AROUND // size, 100)
        require_memory(4 * known.size * (most + around) * size)
        if features.gaussian:
            with one_blas_thread():
                groups = _grouped(features, most, around, part(progress, 0, 0.1))
                self._blocks = in_parallel(self._block, groups, part(progress, 0.1, 1))
        else:  # one of these can take seconds, so it reports its own progress
            groups = _grouped(features, most, around, part(progress, 0, 0.01))
            marks = np.linspace(0.01, 1, len(groups) + 1)
            self._blocks = [
                self._block(one, part(progress, *marks[n : n + 2])) for n, one in enumerate(groups)
            ]

    def _block(
        self, group: tuple[Integers, Integers], progress: Progress = silent
    ) -> tuple[Integers, Floats]:
        """Points, and what takes their values to the group's independent, unit surprises."""
        chosen, own = np.concatenate(group), group[1]
        matrix = self._normalised(self._features.gram(chosen, progress, rough=True), chosen)
        return chosen, whitening(matrix, self._known[own].size)

    def _estimate(self, values: Floats) -> Floats:
        weights, single = np.zeros_like(values), values.astype(np.float32)

        def shares(some: slice) -> list[Floats]:
            return [np.dot(np.dot(rows, single[chosen].ravel()), rows) for chosen, rows in self._blocks[some]]

        found = itertools.chain(*in_parallel(shares, chunks(len(self._blocks), _BLOCKS)))
        for (chosen, _), share in zip(self._blocks, found, strict=True):
            weights[chosen] += share.reshape(len(chosen), -1)
        return weights

    def _times(self, weights: Floats) -> Floats:
        features = self._features
        spectrum = features.variances * features.spread(weights * self.scale)
        return features.measure(spectrum) * self.scale + self._damping * weights

    def solve(self, values: Floats, progress: Progress) -> Floats:
        # Other filters have large products too, which gain by the threads of BLAS.
        with one_blas_thread() if self._features.gaussian else contextlib.nullcontext():
            return self._conjugate_gradients(values, progress)

    def _conjugate_gradients(self, values: Floats, progress: Progress) -> Floats:
        """Their residual jumps about, so the result is the steps' best running blend."""
        whole = np.linalg.norm(values)
        if not whole:
            return values
        weights, direction, residual = np.zeros_like(values), np.zeros_like(values), values / whole
        blend, misfit, previous, done = weights.copy(), residual.copy(), 1.0, 0.0
        for step in range(1, _MOST_STEPS + 1):
            guess = self._estimate(residual)
            product = float(np.vdot(residual, guess))
            direction, previous = guess + product / previous * direction, product
            change = self._times(direction)
            length = product / np.vdot(direction, change)
            weights += length * direction
            residual -= length * change
            towards = residual - misfit
            share = -np.vdot(misfit, towards) / np.vdot(towards, towards)
            blend += share * (weights - blend)
            misfit += share * towards
            left = np.linalg.norm(misfit)
            if left <= _TOLERANCE:
                break
            done = max(done, step / _MOST_STEPS, math.log(left) / math.log(_TOLERANCE))
            progress(done)
        return whole * blend


def solve(features: Features, values: Floats, known: Mask, damping: Floats, progress: Progress) -> Floats:
    """The weights of `values` [channel, point, derivative], whose noise is `damping` times their variance.

    Where the solution shows more noise than that, it is found again with as much as it shows. Otherwise
    the image would swing wildly to meet values that contradict each other.
    """
    most = MOST_DENSE * (1 if features.gaussian else 2)
    kind, share = (_Direct, 0.95) if known.size <= most else (_Iterative, 0.6)
    dampings = np.broadcast_to(damping, known.shape)
    for start, end in (0, 0.8), (0.8, 0.93), (0.93, 1):
        span = part(progress, start, end)
        system = kind(features, known, dampings, part(span, 0, share))
        scale, marks = system.scale, np.linspace(share, 1, len(values) + 1)
        scaled = values * scale
        weights = np.array([system.solve(one, part(span, *marks[n : n + 2])) for n, one in enumerate(scaled)])
        del system  # or two factors would be in memory
        squares = np.mean((dampings * weights) ** 2, axis=(0, 2)) / (np.mean(scaled**2) or 1)
        shown = _NOISE * np.maximum(squares, np.median(squares))
        allowed = dampings.mean(axis=1)
        excess = np.where(dampings.min(axis=1) < _LOOSEST, shown / allowed, 0)
        if np.median(excess) < _NOISY and excess.max() < _CONTRADICTORY:
            break
        dampings = np.clip(shown[:, None], dampings, _LOOSEST)
    return weights * scale
