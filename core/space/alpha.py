"""The alpha scale space, computed exactly in the cosine spectrum (Kanters 2007, eq. 2.4)."""

from functools import cached_property

import numpy as np

from scalescope.core.arrays import Floats
from scalescope.core.space.family import Family, cosine_spectrum, frequencies

DEEPEST = 50.0  # exp(-50) is nothing, and smaller values would make slow subnormal floats


class AlphaFamily(Family):
    def __init__(self, image: Floats, alpha: float) -> None:
        self._image = image
        self._alpha = alpha

    @cached_property
    def _coefficients(self) -> Floats:
        return cosine_spectrum(self._image)

    @cached_property
    def _rates(self) -> Floats:
        wy, wx = map(frequencies, self._image.shape)
        return np.add.outer(wy**2, wx**2) ** self._alpha

    def _decay(self, sigma: float, rates: Floats) -> Floats:
        exponent = -((sigma**2 / 2) ** self._alpha) * rates
        return np.exp(np.maximum(exponent, -DEEPEST, out=exponent), out=exponent)

    def spectrum(self, sigma: float, rows: int, columns: int) -> Floats:
        result = self._decay(sigma, self._rates[:rows, :columns])
        result *= self._coefficients[:rows, :columns]
        return result

    def transfer(self, sigma: float, w: Floats) -> Floats:
        return self._decay(sigma, w ** (2 * self._alpha))
