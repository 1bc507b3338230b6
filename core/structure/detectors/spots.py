"""The point type `spot`."""

import math
from dataclasses import replace

import numpy as np

from scalescope.core.base.arrays import Floats
from scalescope.core.base.memory import require_memory
from scalescope.core.base.notes import tell
from scalescope.core.base.work import Progress
from scalescope.core.data.points import Points, strongest_first, unnamed_points
from scalescope.core.field.precision import step_between_values
from scalescope.core.field.settings import SpaceSettings
from scalescope.core.space.scale_space import ScaleSpace
from scalescope.core.structure.above_noise import automatic_significance
from scalescope.core.structure.choice import PointChoice
from scalescope.core.structure.detectors.detector import Detector
from scalescope.core.structure.responses import LAPLACIAN
from scalescope.core.structure.spots.measures import Measures
from scalescope.core.structure.spots.scanning import FEWEST_SAMPLES
from scalescope.core.structure.spots.search import Found, Search, find
from scalescope.core.structure.spots.tails import SKEW_KEPT

_SEARCHED_BELOW = 1.9  # the threshold; users may lower it so far without a new search
_LEAST_NOISE = 1e-6  # of the range: what single precision leaves
_ROUNDING_NOISE = 12**-0.5  # of the step between values
_PHOTONS = 30  # steps above 0: a background this dark is taken for a count of photons
_SATURATED = 3  # samples with the greatest value
_BYTES_A_SAMPLE = 8
COLUMNS = ("significance", "radius", "height", "background", "flux", "x_error", "y_error", "shape", "doubt")


def _threshold(pixels: Floats, step: float) -> float:
    """Few photons have a longer tail than normal noise, which Cornish and Fisher's series allows for."""
    normal, some = automatic_significance(pixels.size), pixels.ravel()[:: 1 + pixels.size // 100_000]
    photons = float(np.mean(some.clip(max=np.quantile(some, 0.99)))) / step if step else math.inf
    if pixels.min() != 0 or not 0 < photons < _PHOTONS or np.mean(np.diff(some) == 0) > 0.95:
        return normal
    return round(normal + SKEW_KEPT / math.sqrt(max(photons, 0.25)) * (normal**2 - 1) / 6, 1)


def _in_single(space: ScaleSpace) -> tuple[Floats, float, float]:
    """The pixels as float32 [z, y, x], and the offset and unit of their values. A stack is not copied."""
    volume = space.pixels.reshape(-1, *space.frame.shape)
    if volume.dtype == np.float32 and 1e-12 < space.value_range < 1e12:
        return volume, 0.0, 1.0
    # About the median, so that single precision keeps faint structure on a large offset.
    offset, single = _median(volume), np.empty(volume.shape, np.float32)
    for plane, out in zip(volume, single, strict=True):
        out[:] = (plane - offset) / space.value_range
    return single, offset, space.value_range


def _median(pixels: Floats) -> float:
    return float(np.median(pixels.ravel()[:: 1 + pixels.size // 10_000]))


def _search(space: ScaleSpace, pixels: Floats, unit: float, step: float, threshold: float) -> Search:
    highest = space.pixels.max()
    saturated = np.count_nonzero(space.pixels == highest) >= _SATURATED and _median(space.pixels) < highest
    least_noise = (
        max(_ROUNDING_NOISE * step, _LEAST_NOISE * space.value_range * space.faintest_contrast) / unit
    )
    return Search(
        pitch=space.frame.voxel_in_samples,
        coarsest=space.sigma_max / space.frame.step,
        faintest=automatic_significance(pixels.size) - _SEARCHED_BELOW,
        significant=automatic_significance(pixels.size),
        least_noise=least_noise,
        ceiling=float(pixels.max()) if saturated else math.inf,
        step=step / unit,
        counted=threshold > automatic_significance(pixels.size),
    )


def _notes(found: Found, search: Search, hot_spots: int) -> list[str]:
    notes = []
    if hot := found.hot_pixels + hot_spots:
        these = "1 lone pixel is" if hot == 1 else f"{hot:,} lone pixels are"
        notes.append(f"{these} ignored, for being far brighter or darker than all around")
    if found.tail:
        notes.append("the noise has a long tail, as single photons give it, and significance allows for that")
    if np.median(found.pixel_noise.tiles) <= 1.001 * search.least_noise:
        notes.append("the image is too flat to estimate its noise, so significance is against its rounding")
    return notes


class Spots(Detector):
    """Measured on the pixels themselves, whatever the space's family."""

    response = LAPLACIAN.expression
    among_all, in_stacks = False, True

    def usual(self, points: Points, choice: PointChoice) -> PointChoice:
        automatic = points.parameters.get("significance")
        least = automatic if choice.significance is None else choice.significance
        return replace(choice, kind=choice.kind or "bright", significance=least)

    def find_with_limits(self, space: ScaleSpace, progress: Progress) -> Points:
        """Spots on the border and below the finest scale are always found, and measured."""
        points = self.find(space, progress)
        return replace(points, columns={**points.columns, "at_limit": np.zeros(len(points), int)})

    def find(self, space: ScaleSpace, progress: Progress) -> Points:
        return space.remembered("spots", lambda: self._find(space, progress))

    def _find(self, space: ScaleSpace, progress: Progress) -> Points:
        frame = space.frame
        if min(frame.shape) < FEWEST_SAMPLES or space.pixels.min() == space.pixels.max():
            small = min(frame.shape) < FEWEST_SAMPLES
            cause = f"too small, with a side below {FEWEST_SAMPLES} pixels" if small else "flat"
            tell(f"the image is {cause}, so it has no noise to judge spots by; try --type laplacian-blob")
            nothing = np.zeros(0)
            columns = dict.fromkeys(COLUMNS[:-2], nothing) | dict.fromkeys(COLUMNS[-2:], np.zeros(0, str))
            return replace(
                unnamed_points(nothing, nothing, nothing, np.zeros(0, str), nothing), columns=columns
            )
        require_memory(_BYTES_A_SAMPLE * space.pixels.size)
        step = step_between_values(space.pixels.reshape(-1, frame.shape[1]), space.value_range)
        threshold = _threshold(space.pixels, step)
        pixels, offset, unit = _in_single(space)
        search = _search(space, pixels, unit, step, threshold)
        found = find(pixels, search, progress)
        measures = Measures(found, pixels.shape, search.pitch)
        significance, hot = measures.significance(), measures.is_hot_pixel()
        real = ~hot
        significant = real & (significance >= threshold)
        tell(
            *_notes(found, search, int(np.count_nonzero(hot & (significance >= threshold + _SEARCHED_BELOW))))
        )

        z, row, column = np.clip(measures.places, 0, np.array(pixels.shape) - 1).T
        sigma, unit = measures.sigma * frame.step, unit * space.full_scale
        z_error, y_error, x_error = (measures.errors(significant) * (1, frame.step, frame.step)).T
        columns = {
            "significance": significance,
            "radius": measures.radius * frame.step,
            "height": measures.height * unit,
            "background": measures.background * unit + offset * space.full_scale,
            "flux": measures.flux * unit * frame.step**2,
            "x_error": x_error,
            "y_error": y_error,
            "shape": np.where(measures.is_disc, "disc", "gaussian"),
            "doubt": measures.doubts(significant),
        }
        if frame.slices:
            columns |= {
                "z": z,
                "z_error": z_error,
                "sigma_xy": sigma,
                "sigma_z": measures.sigma_z * frame.step,
            }
        kind = np.where(measures.height > 0, "bright", "dark")
        points = unnamed_points(*frame.from_samples(column, row), sigma, kind, significance)
        # The usual finest scale stands for the pixels' own, so a narrower spot is kept.
        finest = space.sigma_min if space.sigma_min > SpaceSettings.sigma_min * frame.step else 0
        kept = real & (significance >= search.faintest) & (sigma >= finest) & (sigma <= space.sigma_max)
        return strongest_first(replace(points, columns=columns, parameters={"significance": threshold})[kept])
