"""The scale space of an image."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from scalescope.core.base.arguments import checked, spell_out
from scalescope.core.base.arrays import Floats
from scalescope.core.base.errors import InputError, naming
from scalescope.core.base.memory import require_memory
from scalescope.core.base.notes import gathering, tell
from scalescope.core.base.parameters import Spec
from scalescope.core.base.work import Progress, silent
from scalescope.core.data.images.facts import Pixels
from scalescope.core.data.images.image import Image, with_spacing
from scalescope.core.data.images.options import ImageOptions
from scalescope.core.data.images.pixels import as_image, full_scale
from scalescope.core.data.images.spacing import SQUARE, spacing_text
from scalescope.core.families.alpha import AlphaSettings
from scalescope.core.families.catalogue import DEFAULT_FAMILY, SETTINGS, settings_from
from scalescope.core.families.ready_made import ReadyMadeSettings
from scalescope.core.field.builder import FieldBuilder
from scalescope.core.field.family import Family, Reduced, Reflected
from scalescope.core.field.field import Field, derivatives
from scalescope.core.field.frame import Frame
from scalescope.core.field.noise_floor import ROUNDING, NoiseFloor, plain_noise, with_flatness
from scalescope.core.field.precision import PHOTOGRAPH, Precision, faintest_contrast
from scalescope.core.field.settings import LARGEST_SIGMA, SpaceSettings
from scalescope.core.field.slicing import level_pixels
from scalescope.core.space.region import Region
from scalescope.core.space.stack import NeedsImage, StackSpectrum, as_voxels

T = TypeVar("T")

_BYTES_A_PIXEL = 48  # the pixels, their spectrum and a slice
_MOST_PRECISE_BYTES = 20e9  # of a field in double precision
_QUICK_PIXELS = {
    True: 4_000_000,
    False: 100_000,
}  # that are blurred just to be shown, by whether it is a convolution
_WHOLE = Region()
_SIGMA = Spec("number", "Sigma", "", low=0, high=4 * LARGEST_SIGMA)
_ORDER = Spec("integer", "Order", "", low=0, high=4)
_SCALE_ORDER = Spec("integer", "Order", "", low=0, high=2)


class ScaleSpace:
    """The scale space u(x, y, sigma) of a 2D image, with mirrored borders.

    The spectrum is multiplied by exp(-s |w|^(2 alpha)), with s = (sigma^2 / 2)^alpha (Kanters 2007,
    eqs. 2.4 and 2.16). x is the column, y the row, and (0, 0) the centre of the top-left pixel.
    Nothing is computed before it is needed, and the space keeps what has been found in it.

    Parameters
    ----------
    image : 2D array
        Integer pixels are divided by their type's maximum, and floats keep their values.
    alpha : float
        Above 0 and at most 1. 1 is the Gaussian scale space, and 0.5 is Poisson's.
    sigma_min, sigma_max : float
        The finest and the coarsest scale, in pixels. By default 1, and a quarter of the shorter side.
    family : str
        The kind of blur: "alpha", "polynomial", "monogenic", "affine", "depth" or "perona-malik".
    crop : (x, y, width, height), optional
        Work on this part only. Coordinates stay those of `image`.
    reduce : int
        Average blocks of this many pixels a side first. Coordinates and scales stay those of `image`.
    spacing : str, float or (float, float), optional
        A pixel's size, such as "0.2um", or its proportions, such as (1, 2.5). By default the file's, if
        `image` comes straight from `load_image`. On oblong pixels the blur is round in physical space:
        x and y stay pixel indices, while sigma and derivatives count a pixel's shorter side.
    square_pixels : bool
        Blur oblong pixels as if they were square.
    stack : bool
        `image` is a 3D array [z, y, x], of an alpha scale space. `spacing` then has three sides: x, y, z.
    **settings
        The family's own, named like their flags, which `scalescope points --help-all` explains:

        - "alpha": `method`, `constants`
        - "polynomial": `degree`, `kernel`
        - "affine": `eccentricity`, `orientation` (degrees), `scheme`
        - "depth": `depth` (a file or an array), `depth_kind`, `depth_unit`, `fov` (degrees), `stepping`
        - "perona-malik": `edge_contrast`, `edge_sigma`

    Raises
    ------
    InputError
        If the image or a parameter cannot be used.

    Examples
    --------
    >>> space = ScaleSpace(np.eye(32), alpha=0.5)
    >>> space.slice(2.0).shape, space.sigma_max
    ((32, 32), 8.0)
    """

    @checked
    def __init__(
        self,
        image: ArrayLike,
        alpha: float = AlphaSettings.alpha,
        sigma_min: float = SpaceSettings.sigma_min,
        sigma_max: float | None = SpaceSettings.sigma_max,
        *,
        family: str = DEFAULT_FAMILY,
        crop: Sequence[int] | str | None = None,
        reduce: int = Region.reduce,
        spacing: str | float | Sequence[float] | None = None,
        square_pixels: bool = False,
        stack: bool = False,
        **settings: Any,
    ) -> None:
        given = {"family": family, "alpha": alpha, "sigma_min": sigma_min, "sigma_max": sigma_max}
        chosen, region = settings_from(given | settings), Region.of(crop, reduce)
        facts = image.facts if isinstance(image, Pixels) else None
        scale = facts.full_scale if facts else None
        sized = Image(
            (as_voxels if stack else as_image)(image),
            64,
            full_scale=scale or full_scale(np.asarray(image).dtype),
        )
        if facts:
            sized = replace(sized, size=facts.size)
        if facts and not square_pixels:
            sized = replace(sized, aspect=facts.aspect, slice_side=facts.slice_side)
        if spacing is not None or not facts:
            options = ImageOptions(spacing=spacing_text(spacing), square_pixels=square_pixels, stack=stack)
            sized = with_spacing(sized, options)
        if stack and spacing is None and not facts:
            tell(*sized.notes)  # that the voxels are taken for cubes
        converted = isinstance(image, np.ndarray) and image.dtype != sized.pixels.dtype
        self._set_up(sized, chosen, region, ours=converted)

    @classmethod
    @checked
    def from_volume(
        cls,
        levels: ArrayLike,
        sigmas: ArrayLike,
        alpha: float = AlphaSettings.alpha,
        sigma_min: float | None = None,
        sigma_max: float | None = None,
    ) -> ScaleSpace:
        """The scale space through ready-made levels, interpolated in log(sigma).

        Parameters
        ----------
        levels : 3D array
            Indexed [level, row, column].
        sigmas : 1D array
            Each level's scale, in pixels. They rise or fall, at any spacing, and may include 0.
        alpha : float
            How the blur goes on beyond the levels.
        sigma_min, sigma_max : float, optional
            Narrow the range, which is otherwise that of the levels above 0.

        Returns
        -------
        ScaleSpace

        Examples
        --------
        >>> sigmas, space = np.geomspace(1, 4, 9).tolist(), ScaleSpace(np.eye(16))
        >>> ScaleSpace.from_volume([space.slice(sigma) for sigma in sigmas], sigmas)
        <ScaleSpace 16 x 16, alpha 1, sigma 1 to 4>
        """
        settings = ReadyMadeSettings.of(levels, sigmas, alpha, sigma_min, sigma_max, says_alpha=True)
        return cls.of(Image(settings.stack[0], 64), settings)

    @property
    def shape(self) -> tuple[int, ...]:
        """The (height, width) of a slice: the image's, unless it is cropped or reduced."""
        return self.pixels.shape

    @property
    def alpha(self) -> float:
        """That of the alpha scale space which this is, or is nearest to."""
        return self.settings.traits.alpha

    @property
    def sigma_min(self) -> float:
        """The finest scale, in pixels."""
        return self.settings.sigma_min

    @property
    def sigma_max(self) -> float:
        """The coarsest scale, in pixels."""
        return self.settings.sigma_range(self.frame.extent)[1]

    def __repr__(self) -> str:
        return (
            f"<ScaleSpace {' x '.join(map(str, self.shape[::-1]))}, alpha {self.alpha:g}, "
            f"sigma {self.sigma_min:g} to {self.sigma_max:g}>"
        )

    def _repr_png_(self) -> bytes:
        from scalescope.core.data.drawing import strip_as_png

        images = {"maximum over z": self.pixels.max(axis=0)} if self.frame.slices else {"image": self.pixels}
        if not self.frame.slices and self.pixels.size <= _QUICK_PIXELS[self.settings.traits.convolution]:
            sigmas = np.geomspace(self.sigma_min, self.sigma_max, 4).tolist()
            images |= {f"σ = {sigma:.3g}": self.slice(sigma) for sigma in sigmas}
        across, down = self.frame.millimetres
        aspect = down / across if across and down else self.frame.aspect[1] / self.frame.aspect[0]
        return strip_as_png(repr(self)[1:-1], images, self.frame[:4], aspect)

    @checked
    def slice(self, sigma: float, *, dx: int = 0, dy: int = 0, dz: int = 0) -> Floats:
        """The image at one scale, or a derivative of it, exact to rounding.

        Parameters
        ----------
        sigma : float
            The scale in pixels, also outside the space's range. 0 is the input.
        dx, dy, dz : int
            The orders of the derivative along x, y and a stack's z, each up to 4.

        Returns
        -------
        ndarray
            Of the space's `shape`, in the image's values; a derivative is per pixel.

        Examples
        --------
        >>> ramp = ScaleSpace(np.tile(np.arange(64.0), (8, 1)))
        >>> print(ramp.slice(2.0)[4, 30].round(6), ramp.slice(2.0, dx=1)[4, 30].round(6))
        30.0 1.0
        """
        sigma, dx, dy = _SIGMA.check("sigma", sigma), _ORDER.check("dx", dx), _ORDER.check("dy", dy)
        if sigma == dx == dy == self._order_along_z(dz) == 0:
            return self.pixels.astype(float)
        if self.frame.slices:
            return self.spectrum.sampled(sigma, (dz, dy, dx))
        across, down = self.frame.pitch
        gain, offset = self.value_range / (across**dx * down**dy), self.mean if dx == dy == 0 else 0
        return level_pixels(self.family_at(sigma), sigma, self.frame, dx, dy, gain, offset)

    @checked
    def derivative(
        self,
        x: ArrayLike,
        y: ArrayLike,
        sigma: ArrayLike,
        *,
        dx: int = 0,
        dy: int = 0,
        dt: int = 0,
        z: ArrayLike | None = None,
        dz: int = 0,
    ) -> Floats:
        """The intensity u, or a derivative of it, at any places and scales.

        Parameters
        ----------
        x, y : float or array
            The column and the row, in pixels. Beyond its borders the image is mirrored.
        sigma : float or array
            The scale in pixels, within the space's range.
        dx, dy : int
            The orders along x and y, each up to 4, per pixel.
        dt : int
            The order along log(sigma), up to 2. A stack has none.
        z : float or array, optional
            In a stack, the slice.
        dz : int
            The order along it, up to 4. In a stack all orders are per shortest side of a voxel.

        Returns
        -------
        ndarray
            Of the shape to which `x`, `y` and `sigma` broadcast.

        Examples
        --------
        >>> ramp = ScaleSpace(np.tile(np.arange(64.0), (16, 1)))
        >>> ramp.derivative([20.25, 30.5], 8, 2.0).round(2)
        array([20.25, 30.5 ])
        """
        order = _ORDER.check("dx", dx), _ORDER.check("dy", dy), _SCALE_ORDER.check("dt", dt)
        dz = self._order_along_z(dz)
        if (z is None) == bool(self.frame.slices):
            raise InputError("a place in a stack needs its z, and one in an image has none")
        if z is None:
            return self.derivatives(x, y, sigma, [order])[0]
        if dt:
            raise NeedsImage("derivatives along scale")
        z, y, x, sigma = arrays = np.array(np.broadcast_arrays(z, y, x, sigma), float)
        if not np.isfinite(arrays).all() or (sigma < 0).any():
            raise InputError("x, y, z and sigma must be finite, and sigma not negative")
        column, row = self.frame.to_samples(x.ravel(), y.ravel())
        return self.spectrum.at(
            np.column_stack([z.ravel(), row, column]), sigma.ravel(), (dz, dy, dx)
        ).reshape(z.shape)

    def _order_along_z(self, dz: int) -> int:
        if _ORDER.check("dz", dz) and not self.frame.slices:
            raise InputError("dz needs a stack: ScaleSpace(voxels, stack=True)")
        return dz

    # The inner interface. ScaleScope's own modules build on it; it is no part of what stays supported.

    @classmethod
    def of(
        cls, image: Image, settings: SpaceSettings, region: Region = _WHOLE, ours: bool = False
    ) -> ScaleSpace:
        """`ours` says that nobody will change the image's pixels, so that they need no copy."""
        space = cls.__new__(cls)
        stack = image.pixels.ndim == 3  # too large to copy, and no reader changes its pixels
        space._set_up(
            replace(image, pixels=(as_voxels if stack else as_image)(image.pixels)),
            settings,
            region,
            ours=ours or stack,
        )
        return space

    @classmethod
    def of_samples(
        cls, samples: Floats, frame: Frame, settings: SpaceSettings, value_range: float | None = None
    ) -> ScaleSpace:
        """Of what cropping and reducing to `frame` would leave. Its family must be exactly alpha."""
        space = cls.of(Image(samples, 64), settings, ours=True)
        space.frame = frame
        if value_range:  # that of a larger image, so that the same counts as flat in both
            space.pixel_rounding *= space.value_range / value_range
            space.value_range = value_range
        return space

    def _set_up(self, image: Image, settings: SpaceSettings, region: Region, ours: bool) -> None:
        whole, aspect = image.pixels, image.aspect if settings.traits.oblong_pixels else SQUARE
        if whole.ndim == 3 and not settings.traits.exactly_alpha:
            raise NeedsImage("families and methods other than the exact alpha scale spaces")
        if aspect != image.aspect:
            tell("these settings cannot follow oblong pixels, so the blur treats them as square after all")
        box, millimetres = region.box(whole.shape[-2:]), (image.size.x, image.size.y)
        self.frame = Frame(*box, region.reduce, (whole.shape[-2], whole.shape[-1]), aspect, millimetres)
        if whole.ndim == 3:
            self.frame = self.frame._replace(
                slices=len(whole), slice_side=image.slice_side, slice_millimetres=image.size.z
            )
        if region.reduce > 1:
            with naming(f"reduced by {region.reduce}, the finest scale is {region.reduce} or more"):
                settings = replace(settings, sigma_min=max(settings.sigma_min, region.reduce))
        require_memory(_BYTES_A_PIXEL * math.prod(self.frame.shape))
        self.settings, self._region = settings, region
        uncut = whole.shape[-2:] == self.frame.shape
        self.pixels = np.ascontiguousarray(whole) if ours and uncut else region.taken_from(whole)
        low, high = float(self.pixels.min()), float(self.pixels.max())
        # Working about the mean, in units of the range, is what makes gain and offset irrelevant.
        self.mean, self.value_range = float(self.pixels.mean(dtype=float)), high - low or 1.0
        self.pixel_rounding = float(np.finfo(self.pixels.dtype).eps) * max(-low, high) / self.value_range
        self.full_scale, self._rounding = image.full_scale, ROUNDING
        self._results: dict[Hashable, tuple[Any, list[str]]] = {}
        if not settings.traits.exactly_alpha:
            tell(*self.family.notes)  # making the family also checks its settings against the image

    def remembered(self, key: Hashable, compute: Callable[[], T]) -> T:
        """A result that is computed once, and lives as long as the space. Its notes are told each time."""
        if key not in self._results:
            with gathering() as notes:
                value = compute()
            self._results.setdefault(key, (value, notes))  # of two threads, both go on with the first's
        value, notes = self._results[key]
        tell(*notes)
        return value

    def remembers(self, key: Hashable) -> bool:
        return key in self._results

    def like(self, pixels: Floats) -> ScaleSpace:
        """The same scale space of another image of the original's size, such as one of its colours."""
        return ScaleSpace.of(Image(pixels, 64, aspect=self.frame.aspect), self.settings, self._region)

    def with_settings(self, settings: SpaceSettings) -> ScaleSpace:
        """Another scale space of the same samples."""
        space = copy.copy(self)
        space.settings, space._results = settings, {"contrast": (self.faintest_contrast, [])}
        return space

    def reaching(self, sigma: float) -> ScaleSpace:
        """The same, from a finer scale. Its samples may be too few to show more there."""
        space = self.derived(self.family, self._rounding)
        space.mean, space.settings = (
            self.mean,
            replace(self.settings, sigma_min=sigma, sigma_max=self.sigma_max),
        )
        return space

    def derived(self, family: Family, rounding: float) -> ScaleSpace:
        """The scale space of a quantity with mean 0 that is made from this one, such as its Laplacian."""
        space = copy.copy(self)
        space.mean, space._rounding = 0.0, rounding
        space._results = {"family": (family, []), "contrast": (self.faintest_contrast, [])}
        return space

    @property
    def spectrum(self) -> StackSpectrum:
        """Of a stack, which has this in place of a family and a field."""
        return self.remembered("spectrum", lambda: StackSpectrum(self.pixels, self.frame, self.alpha))

    @property
    def normalised(self) -> Floats:
        """The pixels with mean 0 and range 1, as a new array. All that is done only in 2D starts from it."""
        if self.frame.slices:
            raise NeedsImage("critical paths, top points, level sets and the papers' other methods")
        image: Floats = np.subtract(self.pixels, self.mean, dtype=float)
        image /= self.value_range
        return image

    def _levels(self, settings: SpaceSettings) -> Family:
        family = settings.levels(self.normalised, self.frame)
        return Reduced(family, self.frame.step) if self.frame.step > 1 else family

    @property
    def family(self) -> Family:
        return self.remembered("family", lambda: self._levels(self.settings))

    def family_at(self, sigma: float) -> Family:
        """The one that slices come from. Beyond the range, that is the one which the family stands for."""
        inside = self.sigma_min * (1 - 1e-6) <= sigma <= self.sigma_max * (1 + 1e-6)
        ideal = self.settings.ideal()
        return self.family.sharp() if inside or ideal is self.settings else self._levels(ideal)

    @property
    def faintest_contrast(self) -> float:
        """Of the faintest structure, as a part of the range; or 1 in an ordinary image."""
        plane = self.pixels[self.frame.slices // 2] if self.frame.slices else self.pixels
        return self.remembered("contrast", lambda: faintest_contrast(plane, self.value_range))

    def _builder(self, family: Family) -> FieldBuilder:
        precision = Precision.resolving(self.faintest_contrast) if family.exact else PHOTOGRAPH
        builder = FieldBuilder(family, self.frame, self.sigma_min, self.sigma_max, precision)
        if builder.bytes > _MOST_PRECISE_BYTES:
            return FieldBuilder(family, self.frame, self.sigma_min, self.sigma_max, PHOTOGRAPH)
        return builder

    @property
    def builder(self) -> FieldBuilder:
        return self.remembered("builder", lambda: self._builder(self.family))

    def field(self, progress: Progress = silent) -> Field:
        """For the whole range of scales. `builder.field` gives a part of it sooner."""
        return self.builder.field(self.sigma_min, self.sigma_max, progress)

    @property
    def field_unit(self) -> float:
        """What the field's 1 is in the image's values."""
        return self.value_range * self.builder.precision.unit

    @property
    def notes(self) -> list[str]:
        """Where precision runs out."""
        if (
            self.frame.slices
            or self.faintest_contrast == 1
            or self.faintest_contrast >= self.builder.precision.unit
        ):
            return []
        if not self.family.exact:
            cause = "this kind of scale space is not precise enough for it"
        elif self.builder.precision.unit == 1:
            cause = "the image is too large for a field that is precise enough"
        else:
            cause = "double precision runs out"
        return [
            f"some structure has only {self.faintest_contrast:.0e} of the image's range, and may be missed: "
            f"{cause}; leave out the brightest parts with --crop"
        ]

    def _plain_noise(self) -> NoiseFloor:
        builder, precision = self.builder, self.builder.precision
        # Where there is faint structure, it has been found to stand above the rounding of its own pixels.
        rounding = self._rounding + (self.pixel_rounding if precision == PHOTOGRAPH else 0)
        left = builder.at_pitch / precision.unit
        return plain_noise(rounding, precision.aliasing, self.frame.pitch, left, builder.lengths)

    @property
    def noise_floor(self) -> NoiseFloor:
        return self.remembered(
            "floor", lambda: with_flatness(self._plain_noise(), self.pixels, self.field_unit)
        )

    def noise_floor_above(self, sigma: float) -> NoiseFloor:
        """Where no ripple is left, it does not matter which pixels are flat."""
        plain = self._plain_noise()
        ripple = plain.ringing[self.builder.profile_sigmas > sigma / 1.5].max()
        return plain if ripple < 1e-6 * plain.rounding else self.noise_floor

    def derivatives(
        self, x: ArrayLike, y: ArrayLike, sigma: ArrayLike, orders: list[tuple[int, int, int]]
    ) -> Floats:
        """[order, ...]: `derivative` for several orders (dx, dy, dt) at once."""
        points = np.stack(np.broadcast_arrays(x, y, sigma), axis=-1, dtype=float)
        shape, points = points.shape[:-1], points.reshape(-1, 3)
        if not len(points):
            return np.zeros((len(orders), *shape))
        if not np.isfinite(points).all():
            raise InputError("x, y and sigma must be finite")
        low, high = points[:, 2].min(), points[:, 2].max()
        if low < self.sigma_min * (1 - 1e-6) or high > self.sigma_max * (1 + 1e-6):
            raise InputError(f"sigma must be from {self.sigma_min:g} to {self.sigma_max:g}")
        size = np.array(self.frame.extent[::-1])
        folded = (np.column_stack(self.frame.to_field(points[:, 0], points[:, 1])) + 0.5) % (2 * size)
        mirrored = folded > size
        points[:, :2] = np.where(mirrored, 2 * size - folded, folded) - 0.5
        points[:, 2] = np.log(points[:, 2])
        values = derivatives(self.builder.field(low, high), points, orders)
        if self.family.oblique and (once := mirrored[:, 0] != mirrored[:, 1]).any():
            reflected = self.remembered("reflected", lambda: self._builder(Reflected(self.family)))
            values[:, once] = derivatives(reflected.field(low, high), points[once], orders)
        self.builder.release()
        values = values * self.field_unit
        for row, order in zip(values, orders, strict=True):
            row *= (-1.0) ** (mirrored @ order[:2])
            row += 0 if any(order) else self.mean
        return values.reshape(len(orders), *shape)


spell_out(ScaleSpace.__init__, {name: spec.default for name, spec in SETTINGS.items()})


def as_space(space: ScaleSpace | ArrayLike) -> ScaleSpace:
    """An array stands for its scale space with the default settings."""
    return space if isinstance(space, ScaleSpace) else ScaleSpace(space)
