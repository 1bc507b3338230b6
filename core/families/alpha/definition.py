"""The alpha scale space, computed exactly in the cosine spectrum (Kanters 2007, eq. 2.4)."""

from functools import cached_property

import numpy as np

from scalescope.core.base.arrays import Floats
from scalescope.core.base.work import Progress
from scalescope.core.data.images.spacing import SQUARE, Aspect
from scalescope.core.field.family import Family, cosine_spectrum
from scalescope.core.field.frame import frequencies

# Kernels take it too (see scalescope.core.base.compiled), and their exponential holds no further.
DEEPEST = 50.0  # exp(-50) is nothing, and smaller values would make slow subnormal floats


def decay(sigma: float | Floats, alpha: float, rates: Floats) -> Floats:
    """What is left of frequencies w, given as `rates` |w|^(2 alpha)."""
    exponent = -((sigma**2 / 2) ** alpha) * rates
    return np.exp(np.maximum(exponent, -DEEPEST, out=exponent), out=exponent)


class AlphaFamily(Family):
    """The definition, on which the approximations build. `FourierFamily` is its fast form."""

    def __init__(self, image: Floats, alpha: float, aspect: Aspect = SQUARE) -> None:
        self._image = image
        self._wy, self._wx = frequencies(image.shape[0]) / aspect[1], frequencies(image.shape[1]) / aspect[0]
        self._alpha = alpha

    @cached_property
    def _coefficients(self) -> Floats:
        return cosine_spectrum(self._image)

    def prepare(self, progress: Progress) -> None:
        _ = self._coefficients

    def _decay(self, sigma: float, rates: Floats) -> Floats:
        return decay(sigma, self._alpha, rates)

    def spectrum(self, sigma: float, rows: int, columns: int) -> Floats:
        result = self._decay(
            sigma, np.add.outer(self._wy[:rows] ** 2, self._wx[:columns] ** 2) ** self._alpha
        )
        result *= self._coefficients[:rows, :columns]
        return result

    def transfer(self, sigma: float, w: Floats) -> Floats:
        return self._decay(sigma, w ** (2 * self._alpha))
