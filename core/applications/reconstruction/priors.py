"""The priors, as the variance of each cosine (Kanters 2007, eqs. 3.3, 3.10 and 3.18).

Kernels take names from here, and are compiled again when it changes (scalescope.core.base.compiled).
"""

import math
from typing import NamedTuple

import numpy as np

from scalescope.core.base.arrays import Floats
from scalescope.core.families.alpha.definition import DEEPEST

# The step in log t of the sum of Gaussians, and its first t times the highest frequency squared.
_FINE, _ROUGH = (0.9, 0.15), (3.0, 20.0)  # they hold the prior to about 1e-3 and 30%
_TAIL = 40  # terms that are merged into the widest Gaussian


class Prior(NamedTuple):
    """The variance at frequency (wy, wx) is the sum of `weights` times exp(-`times` (wy^2 + wx^2)).

    Each term is separable, which makes Gram matrices cheap. The same sum is used throughout, so its small
    error changes which image is preferred, but not how well that image meets the features.
    """

    weights: Floats
    times: Floats

    @classmethod
    def of(cls, name: str, gamma: float, lowest: float, highest: float, *, rough: bool = False) -> "Prior":
        """1, 1 / (1 + gamma^2 w^2) or 1 / w^2, up to a factor, for w from `lowest` to `highest`."""
        if name == "l2" or (name == "sobolev" and gamma * highest < 1e-3):
            return cls(np.ones(1), np.zeros(1))
        # 1 / x is the integral of t exp(-t x) over log t.
        shift = gamma**-2 if name == "sobolev" else 0.0
        step, start = _ROUGH if rough else _FINE
        first, last = math.log(start / (shift + highest**2)), math.log(9 / (shift + lowest**2))
        times = np.exp(first + step * np.arange(-_TAIL, math.ceil((last - first) / step)))
        weights = step * times * np.exp(-shift * times)
        merged = weights[:_TAIL].sum()
        return cls(
            np.r_[merged, weights[_TAIL:]], np.r_[weights[:_TAIL] @ times[:_TAIL] / merged, times[_TAIL:]]
        )

    def factors(self, w: Floats) -> Floats:
        """[term, w]: the variances are `factors(wy).T @ factors(wx)`."""
        exponents = np.outer(self.times, w**2)
        exponents[exponents > DEEPEST] = np.inf
        return np.sqrt(self.weights)[:, None] * np.exp(-exponents)

    def at(self, w: Floats) -> Floats:
        return np.exp(-np.minimum(np.outer(w**2, self.times), DEEPEST)) @ self.weights
