"""A level at every pixel, at a cost that falls with its scale."""

import math
from functools import lru_cache

import numpy as np
from scipy import fft

from scalescope.core.arrays import Floats
from scalescope.core.space.family import Family, Series
from scalescope.core.space.frame import Frame
from scalescope.core.work import cores

_MOST_WAVES = 192  # beyond so many cosines, a transform is faster than their sum
_LONGEST_WAVE = 8192  # pixels; bounds the tables that are kept


@lru_cache(4)
def _waves(pixels: int) -> Floats:
    """[frequency, pixel]: the lowest cosines, weighted as in `cosine_spectrum`."""
    turn = 2 * np.cos(np.pi / (2 * pixels) * np.arange(4 * pixels))
    waves = turn[np.outer(np.arange(min(pixels, _MOST_WAVES)), 2 * np.arange(pixels) + 1) % len(turn)]
    waves[0] = 1
    return waves


def _summed(spectrum: Floats, axis: int, pixels: int) -> Floats:
    """A cosine series along one axis. `spectrum` may be overwritten."""
    count = spectrum.shape[axis]
    if count > _MOST_WAVES or pixels > _LONGEST_WAVE:
        return fft.idct(spectrum, n=pixels, axis=axis, norm="forward", overwrite_x=True, workers=cores())
    waves = _waves(pixels)[:count]
    return spectrum @ waves if axis else waves.T @ spectrum


def level_pixels(
    family: Family, sigma: float, frame: Frame, dx: int, dy: int, gain: float, offset: float
) -> Floats:
    """`gain` times a derivative of the level, plus `offset`."""
    shape, share = frame.shape, min(family.band_limit(sigma) * frame.step / math.pi, 1)
    rows, columns = (min(n, math.ceil(share * n) + 1) for n in shape)
    series = family.series(sigma, rows, columns)
    cosines = series.cosines * gain
    cosines[0, 0] += offset
    if dx or dy or series.sines is not None:
        return Series(cosines, None if series.sines is None else series.sines * gain).sampled(
            shape, None, dx, dy
        )
    # The pass that has the most lines goes along the rows, where they lie in order.
    return _summed(_summed(cosines, 0, shape[0]), 1, shape[1])
