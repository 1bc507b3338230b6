"""An exponential of nothing but products and sums, so that compiled code takes several at once."""

import math
from typing import TypeVar

from scalescope.core.base.compiled import inlined
from scalescope.core.base.lanes import Lanes

Number = TypeVar("Number", float, Lanes)

_SQUARINGS = 6
_SERIES = tuple((-1 / 2**_SQUARINGS) ** power / math.factorial(power) for power in range(16))


@inlined
def exp_of_minus(x: Number) -> Number:
    """exp(-x) for x from 0 to 50, with an error below 1e-14: a series for exp(-x / 64), squared."""
    value = x * _SERIES[-1] + _SERIES[-2]
    for power in range(len(_SERIES) - 3, -1, -1):
        value = value * x + _SERIES[power]
    for _ in range(_SQUARINGS):
        value = value * value
    return value
