"""What a kind of scale space must supply."""

from abc import ABC, abstractmethod

import numpy as np
from scipy import fft

from scalescope.core.arrays import Floats
from scalescope.core.work import cores


def frequencies(pixels: int) -> Floats:
    """Radians a pixel of the cosines along an axis."""
    return np.pi * np.arange(pixels) / pixels


def cosine_spectrum(pixels: Floats) -> Floats:
    """Coefficients c whose sum over 4 c cos cos (first row and column halved) passes through the pixels."""
    return fft.dctn(pixels, norm="forward", workers=cores())


def sample_series(spectrum: Floats, order: int, axis: int, pixels: int, samples: int) -> Floats:
    """A derivative of a cosine series, at `samples` cell centres across the `pixels` of one axis."""
    w = np.expand_dims(frequencies(pixels)[: spectrum.shape[axis]], 1 - axis).astype(spectrum.dtype)
    if order:
        spectrum = spectrum * ((-1) ** ((order + 1) // 2) * w**order)
    if order % 2:
        return fft.idst(np.roll(spectrum, -1, axis), n=samples, axis=axis, norm="forward", workers=cores())
    return fft.idct(spectrum, n=samples, axis=axis, norm="forward", workers=cores())


class Family(ABC):
    """The levels of a scale space, as cosine series. Its image has mean 0 and range 1."""

    @abstractmethod
    def spectrum(self, sigma: float, rows: int, columns: int) -> Floats:
        """The lowest rows x columns of the level's `cosine_spectrum`."""

    @abstractmethod
    def transfer(self, sigma: float, w: Floats) -> Floats:
        """How much of radial frequency w is left at this scale, at most. It sets the grids' spacing."""


class Reduced(Family):
    """The family of a reduced image, with scales and frequencies in the original's pixels."""

    def __init__(self, family: Family, factor: int) -> None:
        self._family, self._factor = family, factor

    def spectrum(self, sigma: float, rows: int, columns: int) -> Floats:
        return self._family.spectrum(sigma / self._factor, rows, columns)

    def transfer(self, sigma: float, w: Floats) -> Floats:
        return self._family.transfer(sigma / self._factor, w * self._factor)
