"""The filters that measured a set of points, in the cosine basis of their image.

Kernels take names from here, and are compiled again when it changes (scalescope.core.base.compiled).
"""

import functools
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import scipy

from scalescope.core.base.arrays import Floats, Integers
from scalescope.core.base.errors import InputError
from scalescope.core.base.memory import require_memory
from scalescope.core.base.parameters import Spec, specs
from scalescope.core.families.catalogue import DEFAULT_FAMILY, FAMILIES
from scalescope.core.field.family import Family, Reduced
from scalescope.core.field.frame import Frame
from scalescope.core.field.settings import SpaceSettings

ORDERS = 5  # of the derivatives along an axis: 0 to 4
LEVELS = 6  # between which the gains of half an octave are interpolated, to about 1e-6
_NODES = np.cos(np.pi * (np.arange(LEVELS) + 0.5) / LEVELS)
_TO_SHARES = np.linalg.inv(np.polynomial.chebyshev.chebvander(_NODES, LEVELS - 1))
_NEGLIGIBLE = 1e-6  # of a fourth derivative's greatest gain
_LENGTH = Spec("integer", "Length", "", low=1)
_SIDE = Spec("number", "Side", "", low=1)
_PLACE = Spec("number", "Place", "")


class Batch(NamedTuple):
    """The filters of points within half an octave, up to the frequency at which they vanish.

    A filter is the sum over parts (cosines, and sines if it is oblique) of outer(`ys`, `xs`) times the
    point's gains, which are `shares` @ `levels`. A Gaussian's gains are in `ys` and `xs` already.
    """

    points: Integers
    ys: Floats  # [part, point, derivative, row]
    xs: Floats  # [part, point, derivative, column]
    shares: Floats  # [point, level]
    levels: Floats | None  # [part, level, row, column]

    @property
    def band(self) -> tuple[int, int]:
        return self.ys.shape[-1], self.xs.shape[-1]

    def some(self, chosen: Any) -> "Batch":
        return Batch(
            self.points[chosen], self.ys[:, chosen], self.xs[:, chosen], self.shares[chosen], self.levels
        )


def frame_of(parameters: Mapping[str, Any]) -> Frame:
    if parameters.get("width") is None or parameters.get("height") is None:
        raise InputError("the points do not record their image's width and height; export them with --jet")
    width, height, step = (_LENGTH.check(n, parameters.get(n, 1)) for n in ("width", "height", "reduce"))
    left, top = (_PLACE.check(name, parameters.get(name, 0)) for name in ("left", "top"))
    across, down = (_SIDE.check(name, parameters.get(name, 1.0)) for name in ("aspect_x", "aspect_y"))
    if step > min(width, height):
        raise InputError(f"an image of {width} × {height} cannot have been reduced by {step}")
    return Frame(left, top, width, height, step, (height, width), (across, down))


def settings_of(parameters: Mapping[str, Any]) -> SpaceSettings:
    """Refuses the scale spaces whose filters are no product in the cosine spectrum."""
    family = parameters.get("family") or DEFAULT_FAMILY
    if family not in FAMILIES:
        raise InputError(
            f"points of a {family} that does not say its alpha cannot be reconstructed: its blur is unknown"
        )
    declared = specs(FAMILIES[family])
    own = {
        n: parameters[n]
        for n, spec in declared.items()
        if spec.kind != "file" and parameters.get(n) is not None
    }
    settings = FAMILIES[family](**own)
    if not settings.traits.reconstructs:
        chosen = "".join(
            f" --{n} {own[n]}"
            for n, spec in declared.items()
            if spec.choices and own.get(n, spec.default) != spec.default
        )
        raise InputError(
            f"points of the {family} family{chosen} cannot be reconstructed: "
            "its filters are no product in the cosine spectrum"
        )
    # Only a family that stands for another depends on its range.
    return settings if settings.ideal() is not settings else replace(settings, sigma_min=1.0, sigma_max=None)


def _waves(at: Floats, w: Floats, pixels: int, order: int, parts: int) -> Floats:
    """[part, point, derivative, w]: the orthonormal cosines, then the sines, at distances from the edge."""
    phases = np.outer(at, w)
    cosines, sines = np.cos(phases), np.sin(phases)
    turns, norm = (cosines, -sines, -cosines, sines), np.sqrt(np.where(w > 0, 2, 1) / pixels)
    return np.stack(
        [
            np.stack([turns[(n - part) % 4] * (norm * w**n) for n in range(order + 1)], 1)
            for part in range(parts)
        ]
    )


class Filters:
    """Those of the scale space that `Points.parameters` describe."""

    def __init__(self, parameters: Mapping[str, Any]) -> None:
        self.frame, self._settings = frame_of(parameters), settings_of(parameters)
        require_memory(80 * math.prod(self.frame.shape))
        self.wy, self.wx = self.frame.frequencies()
        self.radial, self.gaussian = self._settings.traits.radial, self._settings.traits.gaussian

    @functools.cached_property
    def _family(self) -> Family:
        """Of an image whose spectrum is all ones, so that its levels are the gains."""
        ones = scipy.fft.idctn(np.ones(self.frame.shape), norm="forward")
        return Reduced(self._settings.levels(ones, self.frame), self.frame.step)

    def _band(self, sigma: float) -> tuple[int, int]:
        w = np.geomspace(min(0.1 / sigma, 1 / self.frame.step), np.pi / self.frame.step, 200)
        left = np.exp(-((sigma * w) ** 2) / 2) if self.gaussian else self._family.transfer(sigma, w)
        gains = np.where(left > 1e-11, left, 0) * w**4  # families have floors
        highest = w[gains >= _NEGLIGIBLE * gains.max()].max()
        return int((self.wy <= highest).sum()), int((self.wx <= highest).sum())

    def batches(self, points: Integers, x: Floats, y: Floats, sigma: Floats, order: int) -> list[Batch]:
        halves = np.floor(2 * np.log2(sigma[points])).astype(int)
        bands = {half: self._band(2 ** (half / 2)) for half in np.unique(halves)}
        require_memory(
            sum(
                (halves == half).sum() * 16 * (order + 1) * sum(band)
                + (0 if self.gaussian else 16 * LEVELS * math.prod(band))
                for half, band in bands.items()
            )
        )
        return [self._batch(points[halves == h], x, y, sigma, order, h, bands[h]) for h in bands]

    def _batch(
        self,
        points: Integers,
        x: Floats,
        y: Floats,
        sigma: Floats,
        order: int,
        half: int,
        band: tuple[int, int],
    ) -> Batch:
        frame, wy, wx = self.frame, self.wy[: band[0]], self.wx[: band[1]]
        parts = 1 if self.gaussian else 1 + self._family.oblique
        x, y = frame.to_field(x[points], y[points])
        ys = _waves(y + 0.5, wy, frame.shape[0], order, parts)
        xs = _waves(x + 0.5, wx, frame.shape[1], order, parts)
        if self.gaussian:
            for waves, w in ((ys, wy), (xs, wx)):
                waves *= np.exp(-(np.outer(sigma[points], w) ** 2) / 2)[:, None]
            return Batch(points, ys, xs, np.ones((len(points), 1)), None)
        series = [self._family.series(2 ** ((half + (1 + node) / 2) / 2), *band) for node in _NODES]
        levels = np.array([[one[part] for one in series] for part in range(parts)])
        within = 4 * np.log2(sigma[points]) - 2 * half - 1
        return Batch(
            points, ys, xs, np.polynomial.chebyshev.chebvander(within, LEVELS - 1) @ _TO_SHARES, levels
        )
