"""Semidefinite programs with a unit diagonal, in the low-rank form X = V V' of Burer and Monteiro."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize

from scalescope.core.arrays import Floats
from scalescope.core.work import Progress, silent

_ROUNDS, _STEPS = 12, 60


class Constraint(NamedTuple):
    """`matrix` • X = `value`. The matrix is symmetric, dense or sparse."""

    matrix: Any
    value: float


def _unit(rows: Floats) -> Floats:
    unit: Floats = rows / np.linalg.norm(rows, axis=1, keepdims=True)
    return unit


def random_vectors(size: int) -> Floats:
    """Some optimum has a rank r with r (r + 1) / 2 at most the number of constraints."""
    return _unit(np.random.default_rng(0).normal(size=(size, math.ceil(math.sqrt(2 * size + 4)))))


def solve(
    cost: Floats,
    constraints: Sequence[Constraint],
    vectors: Floats,
    tolerance: float = 1e-3,
    progress: Progress = silent,
) -> Floats:
    """Unit rows V that minimise `cost` • V V', by an augmented Lagrangian from the start `vectors`.

    Matrices should be scaled so that one row's move changes their products by about 1. The work is bounded:
    if the constraints cannot be met, the result is a compromise.
    """
    shape, multipliers, penalty, before = vectors.shape, np.zeros(len(constraints)), 4 / len(cost), np.inf
    # The last row meets all others, so its curvature is far higher. A longer row turns more slowly.
    lengths = np.r_[np.ones(len(cost) - 1), math.sqrt(len(cost))][:, None]

    def misses(unit: Floats) -> tuple[Floats, list[Floats]]:
        products = [constraint.matrix @ unit for constraint in constraints]
        values = [(p * unit).sum() - c.value for p, c in zip(products, constraints, strict=True)]
        return np.array(values), products

    def lagrangian(flat: Floats) -> tuple[float, Floats]:
        progress(done)
        norms = np.linalg.norm(flat.reshape(shape), axis=1, keepdims=True)
        unit = flat.reshape(shape) / norms
        slope, (miss, products) = cost @ unit, misses(unit)
        value = (slope * unit).sum() + multipliers @ miss + penalty / 2 * miss @ miss
        for weight, product in zip(multipliers + penalty * miss, products, strict=True):
            slope += weight * product
        slope -= unit * (slope * unit).sum(axis=1, keepdims=True)
        return value, (2 * slope / norms).ravel()

    options = {"maxiter": _STEPS, "maxcor": 5, "ftol": tolerance**2, "gtol": tolerance}
    for round in range(_ROUNDS):
        done = round / _ROUNDS
        result = minimize(
            lagrangian, (vectors * lengths).ravel(), jac=True, method="L-BFGS-B", options=options
        )
        vectors = _unit(result.x.reshape(shape))
        miss = misses(vectors)[0]
        if (worst := np.abs(miss).max()) < tolerance * len(cost) and result.success:
            break
        multipliers = multipliers + penalty * miss
        penalty, before = penalty * (4 if worst > max(before / 4, tolerance * len(cost)) else 1), worst
    return vectors
