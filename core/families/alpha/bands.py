"""The decay of the alpha scale space, compiled: NumPy's exponential took longer than all the transforms."""

from scalescope.core.base.arrays import Floats
from scalescope.core.base.compiled import kernel
from scalescope.core.base.exponential import exp_of_minus
from scalescope.core.families.alpha.definition import DEEPEST


@kernel
def decayed(coefficients: Floats, rates: Floats, times: Floats, out: Floats) -> None:
    """out[level] gets the coefficients times exp(-times[level] rates)."""
    for level in range(len(times)):
        time, row = times[level], out[level]
        for i in range(len(rates)):
            row[i] = coefficients[i] * exp_of_minus(min(time * rates[i], DEEPEST))
