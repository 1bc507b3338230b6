"""The default family, with the short cuts that its closed form allows."""

import math
import threading

import numpy as np

from scalescope.core.base.arrays import Floats
from scalescope.core.base.work import Progress
from scalescope.core.data.images.spacing import SQUARE, Aspect
from scalescope.core.families.alpha.bands import decayed
from scalescope.core.families.alpha.definition import decay
from scalescope.core.field.family import Bands, Family, Series, cosine_spectrum
from scalescope.core.field.frame import frequencies

_BELOW_DOUBLE = 40.0  # exp(-40) is a fiftieth of double precision
_BELOW_SINGLE = 1e-11  # smaller gains are nothing in single precision, and their products would be subnormal


class FourierFamily(Family):
    """The levels of `AlphaFamily`. It lets go of the image once it has the spectrum."""

    def __init__(self, image: Floats, alpha: float, aspect: Aspect = SQUARE) -> None:
        self._values, self._transformed, self._lock = image, False, threading.Lock()
        self._alpha, self.signature = alpha, ("fourier", alpha)
        self._wy, self._wx = frequencies(image.shape[0]) / aspect[1], frequencies(image.shape[1]) / aspect[0]

    def _coefficients(self) -> Floats:
        with self._lock:
            if not self._transformed:
                self._values, self._transformed = cosine_spectrum(self._values), True
        return self._values

    def prepare(self, progress: Progress) -> None:
        self._coefficients()

    def transfer(self, sigma: float, w: Floats) -> Floats:
        return decay(sigma, self._alpha, w ** (2 * self._alpha))

    def band_limit(self, sigma: float) -> float:
        power = math.log(_BELOW_DOUBLE) / (2 * self._alpha)
        return math.sqrt(2) * math.exp(power) / sigma if sigma and power < 100 else math.inf

    def _rates(self, rows: int, columns: slice) -> Floats:
        return np.add.outer(self._wy[:rows] ** 2, self._wx[columns] ** 2) ** self._alpha

    def spectrum(self, sigma: float, rows: int, columns: int) -> Floats:
        coefficients = self._coefficients()[:rows, :columns]
        if self._alpha == 1:
            result: Floats = coefficients * self.transfer(sigma, self._wx[:columns])
            result *= self.transfer(sigma, self._wy[:rows, None])
        else:
            result = decay(sigma, self._alpha, self._rates(rows, slice(columns)))
            result *= coefficients
        return result

    def bands(self, sigmas: Floats, rows: int, columns: int, real: type[np.floating]) -> Bands:
        coefficients, scales = self._coefficients(), sigmas[:, None, None]
        if self._alpha == 1:
            least = _BELOW_SINGLE if real is np.float32 else 0
            down, across = (
                np.where(gains > least, gains, 0).astype(real)
                for gains in (decay(scales, 1, w**2) for w in (self._wy[:rows, None], self._wx[:columns]))
            )

        def band(some: slice) -> Series:
            kept = coefficients[:rows, some]
            if self._alpha == 1:
                levels = down * across[..., some]
                levels *= kept.astype(real, copy=False)
            elif len(sigmas) == 1:  # a slice, which must not wait for the compiler
                levels = (decay(scales, self._alpha, self._rates(rows, some)) * kept).astype(real, copy=False)
            else:
                levels, times = np.empty((len(sigmas), *kept.shape), real), (sigmas**2 / 2) ** self._alpha
                decayed(kept.ravel(), self._rates(rows, some).ravel(), times, levels.reshape(len(sigmas), -1))
            return Series(levels)

        return band
