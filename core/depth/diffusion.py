"""Diffusion along a surface. Equations are those of "A scale space for texture+depth images".

On a flat grid of spacing 1, eq. 8 is half the second difference, so time is sigma^2.
"""

import math
from typing import NamedTuple

import numpy as np

from scalescope.core.arrays import Floats, Mask
from scalescope.core.compiled import helper, kernel
from scalescope.core.work import Progress, silent

# A step is this part of the time gone by. Splitting errs by the step itself, so coarse scales take less.
_LARGEST_SHARE, _SMALLEST_SHARE = 1 / 24, 1 / 128
_STEP_A_SIGMA = 0.4
_BAND = 8  # rows that are solved together, which hides the wait for each one's divisions


def _rates(points: Floats, joined: Mask) -> tuple[Floats, Floats]:
    """Eq. 9 along the first axis. At a step, as at the border, the surface is mirrored."""
    links = np.pad(np.diff(points, axis=0) * joined[..., None], ((1, 1), (0, 0), (0, 0)))
    lengths = np.linalg.norm(links, axis=2)
    before, after = lengths[:-1], lengths[1:]
    span = np.linalg.norm(links[:-1] + links[1:], axis=2) * np.where((before > 0) & (after > 0), 1, 2)
    first, second = (np.divide(1, r * span, out=np.zeros_like(r), where=r > 0) for r in (before, after))
    return first, second


class Links(NamedTuple):
    """The rate at which each sample takes from its neighbours: the matrix A, off its diagonal."""

    up: Floats
    down: Floats
    left: Floats
    right: Floats

    @classmethod
    def of(cls, points: Floats, joined: tuple[Mask, Mask]) -> "Links":
        across = (rate.T for rate in _rates(points.swapaxes(0, 1), joined[1].T))
        return cls(*(np.ascontiguousarray(r, np.float32) for r in (*_rates(points, joined[0]), *across)))


@helper
def _solve(before: Floats, after: Floats, h: float, given: Floats, out: Floats, ratios: Floats) -> None:
    """(I - h A) out = given along the first axis, by Thomas's algorithm."""
    rows, columns = given.shape
    for j in range(columns):
        pivot = 1 / (1 + h * after[0, j])
        ratios[0, j], out[0, j] = h * after[0, j] * pivot, given[0, j] * pivot
    for i in range(1, rows):
        for j in range(columns):
            a, b = h * before[i, j], h * after[i, j]
            pivot = 1 / (1 + b + a * (1 - ratios[i - 1, j]))
            ratios[i, j], out[i, j] = b * pivot, (given[i, j] + a * out[i - 1, j]) * pivot
    for i in range(rows - 2, -1, -1):
        for j in range(columns):
            out[i, j] += ratios[i, j] * out[i + 1, j]


@kernel
def _alternate(links: Links, tau: float, u: Floats, half: Floats, ratios: Floats) -> None:
    """One step of Peaceman and Rachford, in place: implicit along rows, then along columns."""
    (rows, columns), h = u.shape, tau / 2
    for i in range(rows):
        above, below = max(i - 1, 0), min(i + 1, rows - 1)
        for j in range(columns):
            flow = links.up[i, j] * (u[above, j] - u[i, j]) + links.down[i, j] * (u[below, j] - u[i, j])
            half[i, j] = u[i, j] + h * flow
    for i in range(0, rows, _BAND):
        end = min(i + _BAND, rows)
        _solve(links.left[i:end].T, links.right[i:end].T, h, half[i:end].T, u[i:end].T, ratios[: end - i].T)
        for k in range(i, end):
            for j in range(columns):
                half[k, j] = 2 * u[k, j] - half[k, j]
    _solve(links.up, links.down, h, half, u, ratios)


class Diffusion:
    """Solves eq. 10. Both schemes take the level at time `start` to a new array at time `end`."""

    def __init__(self, links: Links) -> None:
        self._links = links
        self.step_limit = 1 / (2 * (float(np.sum(links, axis=0).max()) or 1.0))
        """Eq. 14."""

    def explicit(self, level: Floats, start: float, end: float, progress: Progress = silent) -> Floats:
        """Eq. 13, the reference."""
        u, links, count = level.astype(float), self._links, math.ceil((end - start) / self.step_limit)
        for n in range(count):
            progress(n / count)
            down, across, flow = np.diff(u, axis=0), np.diff(u, axis=1), np.zeros_like(u)
            flow[:-1] += links.down[:-1] * down
            flow[1:] -= links.up[1:] * down
            flow[:, :-1] += links.right[:, :-1] * across
            flow[:, 1:] -= links.left[:, 1:] * across
            u += (end - start) / count * flow
        return u

    def implicit(self, level: Floats, start: float, end: float, progress: Progress = silent) -> Floats:
        """Steps grow with time, so each detail has faded before they are too long to follow it."""
        u, t = np.array(level, float, order="C"), start
        half, ratios = np.empty_like(u), np.empty_like(u)
        while t < end:
            progress((t - start) / (end - start))
            tau = min(_LARGEST_SHARE * t, max(_STEP_A_SIGMA * math.sqrt(t), _SMALLEST_SHARE * t))
            count = math.ceil((end - t) / max(tau, self.step_limit / 4))
            _alternate(self._links, (end - t) / count, u, half, ratios)
            t = end if count == 1 else t + (end - t) / count
        # No linear scheme of second order keeps the extremum principle by itself.
        return np.clip(u, level.min(), level.max(), out=u)
