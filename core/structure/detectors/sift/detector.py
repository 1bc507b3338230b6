"""Spectral SIFT (Koutaki and Uchimura 2017, section 5): extrema of the sLoG, with scale in closed form."""

import functools
import math
import threading
from collections.abc import Callable
from dataclasses import replace
from operator import call
from typing import Any, NamedTuple

import numpy as np
import scipy
from numpy.polynomial import polynomial

from scalescope.core.base.arrays import Floats, Integers
from scalescope.core.base.compiled import kernel
from scalescope.core.base.lanes import WIDTH, aligned_zeros
from scalescope.core.base.notes import gathering, tell
from scalescope.core.base.work import Progress, chunks, in_parallel
from scalescope.core.data.images.spacing import SQUARE
from scalescope.core.data.points import Points, strongest_first, unnamed_points
from scalescope.core.families.polynomial.basis import polynomial_basis
from scalescope.core.field.frame import frequencies
from scalescope.core.field.precision import ORDINARY
from scalescope.core.space.scale_space import ScaleSpace
from scalescope.core.structure.detectors.detector import Detector
from scalescope.core.structure.detectors.maxima import Maxima
from scalescope.core.structure.detectors.sift.polish import (
    HIGH,
    LOW,
    ORDERS,
    REACH,
    SEAM,
    Level,
    mark_repeats,
    polish,
)
from scalescope.core.structure.detectors.sift.search import find_candidates, scratch
from scalescope.core.structure.responses import LAPLACIAN

_SIFT_BLUR = 1.6  # samples
_LOBES = 5
_LOBE_REACH = 3.7  # sigmas
_CELLS = 1.5  # of a coarse grid, in its octave's finest sigma
_BLUR = 0.5  # of a coarse grid's image, in the same unit; it shortens the filters
_FLOOR = 1e-4  # of the image's range: what rounding and cut-off filters leave in the response
_BAND = 60_000  # cells a task


@functools.cache
def _lobes() -> tuple[Floats, Floats]:
    """The lobes' widths, and their weights [power, lobe] in the cubic (eq. 27)."""
    basis = polynomial_basis(LOW, HIGH, 3, "slog")
    lobes, s = basis.lobes(_LOBES), np.linspace(-1, 1, 4)
    powers = polynomial.polyfit(s, basis.eigenfunctions(np.linspace(LOW, HIGH, 4)).T, 3)
    return lobes.sigmas, (powers @ lobes.weights).astype(np.float32, order="C")


@kernel
def _mirror_into(
    image: Floats, mean: float, gain: float, rows: Integers, columns: Integers, out: Floats
) -> None:
    pad = (len(columns) - image.shape[1]) // 2
    for row in range(len(rows)):
        line, padded = image[rows[row]], out[row]
        for i in range(len(line)):
            padded[np.uint64(pad + i)] = (line[i] - mean) * gain
        for i in range(pad):
            padded[i], padded[-1 - i] = padded[pad + columns[i]], padded[pad + columns[-1 - i]]


class _Plan(NamedTuple):
    """All about an octave that the image's shape decides."""

    shape: tuple[int, int]
    level: Level  # without its image
    mirrored: tuple[Integers, Integers]  # the rows and columns that make up the padded image
    gains: tuple[Floats, ...]  # of the blur before resampling, along each axis
    taps: Floats
    radii: Integers


@functools.lru_cache(64)
def _plan(pixels: tuple[int, int], sigma: float) -> _Plan:
    """Coarse octaves lie on cell centres, which are symmetric in any image and keep its mirrors."""
    rows, columns = (scipy.fft.next_fast_len(math.ceil(n * _CELLS / sigma), real=True) for n in pixels)
    shape, blur = (pixels, 0.0) if sigma == 1 else ((rows, columns), _BLUR * sigma)
    steps = np.divide(pixels, shape)
    widths = np.sqrt((sigma * _lobes()[0]) ** 2 - blur**2) / steps[:, None]
    radii = 2 * np.ceil(_LOBE_REACH * widths / 2).astype(np.int64)
    k = np.arange(radii.max() + 1)
    taps = np.exp(-((k / widths[..., None]) ** 2) / 2) * (k <= radii[..., None])
    taps[..., 0] /= 2
    taps /= 2 * taps.sum(axis=2, keepdims=True)
    pad = max(math.ceil((REACH * sigma * HIGH + 1) / steps.min()) + WIDTH + 1, len(k) + 2)
    level = Level(np.empty(0), pad, steps[1], steps[0], blur, sigma)
    gains = (
        np.exp(-((blur * frequencies(n)[:cells]) ** 2) / 2) for n, cells in zip(pixels, shape, strict=True)
    )
    down, across = (np.pad(np.arange(n), pad, "symmetric") for n in shape)
    return _Plan(
        shape,
        level,
        (down, across),
        tuple(g.astype(np.float32) for g in gains),
        taps.astype(np.float32),
        radii,
    )


def _level(plan: _Plan, cells: Floats, mean: float = 0.0, gain: float = 1.0) -> Level:
    padded = np.empty([len(indices) for indices in plan.mirrored], np.float32)
    _mirror_into(cells, mean, gain, *plan.mirrored, padded)
    return plan.level._replace(padded=padded)


def _coarse_levels(finest: Level, plans: list[_Plan]) -> list[Level]:
    if not plans:
        return []
    inner, levels = slice(finest.pad, -finest.pad), []
    # Only the rows that the first of them keeps are transformed along x.
    spectrum = scipy.fft.dct(finest.padded[inner, inner], axis=0, norm="forward")[: plans[0].shape[0]]
    spectrum = scipy.fft.dct(spectrum, axis=1, norm="forward", overwrite_x=True)
    for plan in plans:
        kept = spectrum[: plan.shape[0], : plan.shape[1]] * plan.gains[0][:, None]
        kept *= plan.gains[1]
        levels.append(_level(plan, scipy.fft.idctn(kept, s=plan.shape, norm="forward", overwrite_x=True)))
    return levels


def _bands(plan: _Plan) -> list[slice]:
    return chunks(plan.shape[0], 16 + _BAND // plan.shape[1])


def _search(plan: _Plan, level: Level, band: slice, floor: float) -> Floats:
    """Rows (x, y, sigma, value) for a band of an octave's rows."""
    found, mix = np.empty((2 * (band.stop - band.start) * plan.shape[1], 4)), _lobes()[1]
    rows, work = (band.start, band.stop), scratch(level.padded, _LOBES)
    found = found[
        : find_candidates(level.padded, level.pad, rows, plan.taps, plan.radii, mix, floor, work, found)
    ]
    windows = aligned_zeros((2, ORDERS, (level.pad // WIDTH + 1) * 2 * WIDTH), np.float32)
    return found[: polish(level, found, windows)].copy()


def _extrema(space: ScaleSpace, low: float, high: float, progress: Progress) -> Floats:
    """Octaves start at powers of two whatever the range, so a narrower range gives the same points."""
    shape, floor = (space.shape[0], space.shape[1]), _FLOOR + space.pixel_rounding
    first = max(0, math.floor(math.log2(low / SEAM)))
    last = max(0, math.floor(math.log2(min(high * SEAM, min(shape)))))
    finest, coarse = _plan(shape, 1.0), [_plan(shape, 2.0**n) for n in range(max(first, 1), last + 1)]
    image = _level(finest, space.pixels, space.mean, 1 / space.value_range)
    lock, made = threading.Lock(), functools.cache(lambda: _coarse_levels(image, coarse))

    def coarse_levels() -> list[Level]:
        with lock:
            return made()

    def search_coarse(octave: int, band: slice) -> Floats:
        return _search(coarse[octave], coarse_levels()[octave], band, floor)

    # The coarse octaves are made while the finest is searched.
    tasks: list[Callable[[], Any]] = [coarse_levels]
    if first == 0:
        tasks += [functools.partial(_search, finest, image, band, floor) for band in _bands(finest)]
    for octave, plan in enumerate(coarse):
        tasks += [functools.partial(search_coarse, octave, band) for band in _bands(plan)]
    found = np.concatenate([np.zeros((0, 4)), *in_parallel(call, tasks, progress)[1:]])
    order = np.argsort(found[:, 1])
    found = found.take(order[np.abs(found[order, 3]) > floor], axis=0)
    repeated = np.zeros(len(found), bool)
    mark_repeats(found, repeated)
    return found.compress(~repeated, axis=0)


def _extrema_on_field(space: ScaleSpace, low: float, high: float, progress: Progress) -> Floats:
    """The rows of `_extrema`, by the slower search that has the precision for any contrast."""
    with gathering():
        blobs = Maxima(LAPLACIAN).find(
            ScaleSpace(space.pixels, 1, low, high, spacing=space.frame.aspect), progress
        )
    values = np.where(blobs.kind == "bright", -1, 1) * blobs.strength / space.value_range
    return np.column_stack([blobs.x, blobs.y, blobs.sigma, values])


def spectral_sift(space: ScaleSpace, progress: Progress) -> Points:
    """The blobs of the Gaussian scale space of the space's pixels, whatever its own alpha and family."""
    frame, step, (rows, columns) = space.frame, space.frame.step, space.shape
    low, high = space.sigma_min / step, space.sigma_max / step
    if not space.settings.traits.gaussian or not space.settings.traits.convolution:
        tell("spectral-sift works on the pixels in its own Gaussian scale space")
    if space.faintest_contrast < ORDINARY or frame.aspect != SQUARE:
        tell("for faint structure or oblong pixels, spectral-sift uses the slower search of laplacian-blob")
        found = _extrema_on_field(space, low, high, progress)
    else:
        found = _extrema(space, low, high, progress)
    x, y, sigma, _ = found.T
    inside = (x >= 0) & (x <= columns - 1) & (y >= 0) & (y <= rows - 1) & (sigma >= low) & (sigma <= high)
    found = found.compress(inside, axis=0)
    # What a Gaussian blob's response would be after the blur at which SIFT starts. Without this, specks
    # at the pixel pitch, which no other view shows, crowd out the blobs.
    strength = np.abs(found[:, 3]) / (1 + (_SIFT_BLUR / found[:, 2]) ** 2)
    order = np.argsort(-strength)
    column, row, sigma, value = found.take(order, axis=0).T
    x, y = frame.from_samples(column, row)
    kind = np.where(value < 0, "bright", "dark")
    return unnamed_points(x, y, sigma * step, kind, strength[order] * space.value_range)


class SpectralSift(Detector):
    response = "sigma^2 * laplacian"

    def find(self, space: ScaleSpace, progress: Progress) -> Points:
        return spectral_sift(space, progress)


class PublishedSift(SpectralSift):
    """The same blobs as the paper takes them (section 5.2): from sigma 1.6, by their response alone."""

    among_all = False

    def find(self, space: ScaleSpace, progress: Progress) -> Points:
        points, finest = spectral_sift(space, progress), _SIFT_BLUR * space.frame.step
        points = points[points.sigma >= finest]
        return strongest_first(replace(points, strength=points.strength * (1 + (finest / points.sigma) ** 2)))
