"""Scale-adaptive denoising (Felsberg and Sommer 2001, section 4)."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import scipy
from numpy.typing import ArrayLike

from scalescope.core.applications.monogenic.index import LEVELS_AN_OCTAVE, Bands
from scalescope.core.applications.monogenic.settings import Denoising
from scalescope.core.base.arguments import checked
from scalescope.core.base.arrays import Floats, Mask
from scalescope.core.base.work import Progress, part, silent
from scalescope.core.data.images.image import Image
from scalescope.core.data.images.writing import write_image
from scalescope.core.space.scale_space import ScaleSpace
from scalescope.core.structure.monogenic_signal import on_pixels

_OCTAVES = 3
_TRIED = np.geomspace(0.01, 32, 120)  # scales of a uniform filter, in samples
_RINGS = 2048  # of the spectrum
_BEYOND_UNIFORM = 2.0  # structure is spared, so the rest may take more than the best uniform filter
_ONSET_TO_SCALE = 2.0  # structure rises above the noise about an octave before its maximum


@dataclass(frozen=True, eq=False)
class Denoised:
    image: Floats
    sigma: Floats
    """The scale chosen at each sample, in the original's pixels."""
    noise_level: float
    """The deviation of the noise, as given or estimated."""


def _low_pass(bands: Bands, sigma: float, w: Floats, sharpness: int) -> Floats:
    """The Poisson filter, applied again to what it left out. Alone, it dims even the lowest frequencies."""
    return 1 - (1 - bands.transfer(sigma, w)) ** sharpness


def _best_uniform(bands: Bands, sharpness: int) -> float:
    """The one scale for all pixels that has the least expected error, by Stein's unbiased estimate."""
    rings = np.rint(bands.w * (_RINGS / bands.w.max())).astype(int).ravel()
    weights = np.outer(*(np.where(np.arange(n), 2.0, 1.0) for n in bands.w.shape))  # Parseval's
    power = np.bincount(rings, (weights * bands.spectrum**2).ravel())
    noise = np.bincount(rings) * bands.noise**2 / rings.size
    w = np.linspace(0, bands.w.max(), _RINGS + 1)
    gains = np.array([_low_pass(bands, sigma, w, sharpness) for sigma in _TRIED])
    return float(_TRIED[np.argmin((1 - gains) ** 2 @ power + 2 * gains @ noise)])


def _best_for(bands: Bands, pixels: Floats, rest: Mask, sigmas: Floats, sharpness: int) -> int:
    """Which scale suits the `rest`, by the same estimate. It is finer where they hold weak texture."""
    errors = []
    for sigma in sigmas:
        gains = _low_pass(bands, sigma, bands.w, sharpness)
        removed = (pixels - on_pixels(bands.spectrum * gains))[rest]
        errors.append(np.mean(removed**2) + 2 * bands.noise**2 * gains.mean())
    return int(np.argmin(errors))


def denoise_space(space: ScaleSpace, settings: Denoising, progress: Progress = silent) -> Denoised:
    """Of the space's pixels, whatever its family and its range of scales."""
    bands, step, onset = Bands(space, settings), space.frame.step, settings.rule == "onset"
    shift = _ONSET_TO_SCALE if onset else 1.0
    if settings.coarsest is None:
        coarsest = _BEYOND_UNIFORM * shift * _best_uniform(bands, settings.sharpness)
    else:
        coarsest = settings.coarsest / step
    sigmas = coarsest * np.logspace(-_OCTAVES, 0, _OCTAVES * LEVELS_AN_OCTAVE + 1, base=2)

    index = np.full(space.shape, len(sigmas) - 1, np.uint8)
    for n, (chosen, _) in enumerate(bands.choices(sigmas / shift, part(progress, 0, 0.7), onset=onset)):
        index[chosen] = n
    index = scipy.ndimage.median_filter(index, 2 * settings.median + 1)
    rest = index == len(sigmas) - 1
    if settings.coarsest is None and rest.any():
        skipped = (_OCTAVES - 1) * LEVELS_AN_OCTAVE
        best = skipped + _best_for(bands, space.normalised, rest, sigmas[skipped:], settings.sharpness)
        np.minimum(index, best, out=index)

    image = np.empty(space.shape)
    for n in np.unique(index).tolist():
        progress(0.7 + 0.3 * n / len(sigmas))
        level = on_pixels(bands.spectrum * _low_pass(bands, sigmas[n], bands.w, settings.sharpness))
        np.copyto(image, level, where=index == n)
    np.clip(
        image, space.normalised.min(), space.normalised.max(), out=image
    )  # a sharpened filter can overshoot
    return Denoised(
        image * space.value_range + space.mean, sigmas[index] * step, bands.noise * space.value_range
    )


@checked
def denoise(
    image: ArrayLike,
    *,
    threshold: float = Denoising.threshold,
    noise_level: float | None = Denoising.noise_level,
    coarsest: float | None = Denoising.coarsest,
    rule: str = Denoising.rule,
    median: int = Denoising.median,
    sharpness: int = Denoising.sharpness,
    progress: Progress | None = None,
) -> Denoised:
    """Smooth each pixel to the scale of its own structure (Felsberg and Sommer 2001, eq. 10).

    Parameters
    ----------
    image : 2D array
        Integer pixels are divided by their type's maximum.
    threshold : float
        The least amplitude that counts as structure, in Rayleigh parameters of the noise in its band.
    noise_level : float, optional
        The standard deviation of the noise, in the image's values. By default it is estimated.
    coarsest : float, optional
        The sigma where there is no structure, in pixels. By default it follows the noise.
    rule : {"maximum", "onset"}
        Take the scale of the amplitude's first maximum above the threshold, or the first scale above it.
    median : int
        The radius of the median filter on the chosen scales, in pixels. 0 is none.
    sharpness : int
        The n of the low-pass filter 1 - (1 - G)^n. With 1 it is the Poisson kernel G, as in the paper.
    progress : callable, optional
        Is called with the fraction done, and may raise to cancel.

    Returns
    -------
    Denoised
        The denoised `image`, the chosen `sigma` of each pixel, and the `noise_level`.

    Examples
    --------
    >>> noise = np.random.default_rng(0).normal(0, 0.1, (64, 64))
    >>> bool(denoise(noise).image.std() < 0.02)
    True
    """
    settings = Denoising(threshold, noise_level, coarsest, rule, median, sharpness)
    return denoise_space(ScaleSpace(image), settings, progress or silent)


def write_denoised(path: Path, denoised: Denoised, format: str, original: Image) -> None:
    write_image(path, denoised.image, format, original.span, original.bits)


def write_index(path: Path, denoised: Denoised, format: str) -> None:
    """Sigma as floats, or as a picture from black at 0 to white at the coarsest that was chosen."""
    write_image(path, denoised.sigma, format, (0.0, float(denoised.sigma.max())), 8)
