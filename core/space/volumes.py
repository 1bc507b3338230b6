"""From a file of levels to a scale space."""

import os
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from scalescope.core.base.arguments import checked
from scalescope.core.base.arrays import Floats
from scalescope.core.base.errors import InputError, naming
from scalescope.core.data.images.image import Image
from scalescope.core.data.images.source import Source
from scalescope.core.data.volumes.formats import decode
from scalescope.core.data.volumes.settings import VolumeSettings
from scalescope.core.data.volumes.stored import VERSION, VERSION_KEY, Stored
from scalescope.core.families.alpha import AlphaSettings
from scalescope.core.families.ready_made import ReadyMadeSettings, as_stack
from scalescope.core.space.scale_space import ScaleSpace


@dataclass(frozen=True, eq=False)
class Volume(Image):
    """Its `pixels` are the finest level."""

    levels: Floats  # [level, row, column], finest first
    scales: Floats
    unit: str  # of the scales
    alpha: float | None  # if the file says

    def sigmas(self, alpha: float) -> Floats:
        if self.unit == "s":
            return np.sqrt(2 * self.scales ** (1 / alpha))
        return np.sqrt(self.scales) if self.unit == "variance" else self.scales

    def space(self, alpha: float, sigma_min: float | None, sigma_max: float | None) -> ScaleSpace:
        alpha = AlphaSettings(alpha=alpha).alpha
        says_alpha = self.alpha is not None
        return ScaleSpace.of(
            self,
            ReadyMadeSettings.of(self.levels, self.sigmas(alpha), alpha, sigma_min, sigma_max, says_alpha),
        )


def _note(stored: Stored, name: str, single: bool = False) -> Floats | None:
    if name not in stored.notes:
        return None
    values = np.ravel(stored.notes[name])
    if values.dtype.kind not in "iuf" or (single and values.size != 1):
        raise InputError(f"its {name!r} must be {'one number' if single else 'numbers'}")
    return values.astype(float)


def _decode(source: Source) -> Stored:
    stored = decode(source.data)
    version = _note(stored, VERSION_KEY, single=True)
    if version is not None and version[0] > VERSION:
        raise InputError(f"this volume is of version {version[0]:g}, and needs a newer ScaleScope")
    return stored


def _scale_is_last(stored: Stored, axis: str, count: int | None) -> bool:
    if axis != "auto" or stored.paged:
        return axis == "last"
    first, middle, last = stored.samples.shape
    if count in (first, last):
        return bool(count != first)
    # The odd one out beside a square image, or else the shorter.
    return bool(first != last and middle != last and (first == middle or last < first))


def read_volume(source: Source, settings: VolumeSettings) -> Volume:
    with naming(source.label):
        stored = _decode(source)
        own, alpha = _note(stored, "sigmas"), _note(stored, "alpha", single=True)
        if own is None and not settings.scales:
            size = " × ".join(map(str, stored.samples.shape))
            raise InputError(
                f"this volume of {size} samples does not say its scales; "
                "give --scales, such as --scales 1:32, or use File > Import volume"
            )
        if settings.scales:
            own = None
        last = _scale_is_last(stored, settings.scale_axis, settings.count if own is None else len(own))
        samples = np.moveaxis(stored.samples, 2, 0) if last else stored.samples
        levels, scales = as_stack(samples, settings.values(len(samples)) if own is None else own)
        return Volume(
            levels[0], 8 * samples.itemsize, levels, scales, settings.scale_unit if own is None else "sigma",
            None if alpha is None else AlphaSettings(alpha=float(alpha[0])).alpha,
        )  # fmt: skip


def describe_volume(source: Source) -> tuple[tuple[int, ...], Floats | None]:
    """The array's shape in the file's own order, and the sigmas if the file has them."""
    with naming(source.label):
        stored = _decode(source)
        return stored.samples.shape, _note(stored, "sigmas")


@checked
def load_volume(
    path: str | os.PathLike[str],
    scales: str | Iterable[float] | None = None,
    *,
    scale_unit: str = VolumeSettings.scale_unit,
    scale_axis: str = VolumeSettings.scale_axis,
    alpha: float | None = None,
    sigma_min: float | None = None,
    sigma_max: float | None = None,
) -> ScaleSpace:
    """Read a ready-made scale space.

    Parameters
    ----------
    path : str or path
        NPY, NPZ, a TIFF stack, VTI, MAT or a Mathematica list.
    scales : str or list of float, optional
        A number for each level, or text such as "1:32" for a geometric range. By default, the file's own.
    scale_unit : {"sigma", "s", "variance"}
        What the scales are: sigma in pixels, s = (sigma^2 / 2)^alpha, or sigma^2.
    scale_axis : {"auto", "first", "last"}
        The axis of the array along which scale runs.
    alpha : float, optional
        By default the file's, or 1.
    sigma_min, sigma_max : float, optional
        Narrow the range of the levels, in pixels.

    Returns
    -------
    ScaleSpace

    Raises
    ------
    InputError
        If the file cannot be used. The message names it and the cause.

    Examples
    --------
    >>> space = ScaleSpace(np.eye(16))
    >>> np.save("levels.npy", [space.slice(sigma) for sigma in np.geomspace(1, 4, 9)])
    >>> load_volume("levels.npy", scales="1:4")
    <ScaleSpace 16 x 16, alpha 1, sigma 1 to 4>
    """
    source = Source.from_file(path)
    with naming(source.label):
        if not isinstance(scales, str):
            scales = "" if scales is None else ",".join(map(str, scales))
        settings = VolumeSettings(scales, scale_unit, scale_axis)
    volume = read_volume(source, settings)
    with naming(source.label):
        return volume.space((volume.alpha or 1.0) if alpha is None else alpha, sigma_min, sigma_max)
