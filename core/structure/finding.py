"""Find points of any types, and choose among them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import asdict, replace

import numpy as np
from numpy.typing import ArrayLike

from scalescope.core.base.arguments import checked
from scalescope.core.base.arrays import Mask
from scalescope.core.base.errors import InputError
from scalescope.core.base.notes import gathering, tell
from scalescope.core.base.parameters import Spec
from scalescope.core.base.work import Progress, part, silent
from scalescope.core.data.images.labels import as_labels
from scalescope.core.data.points import Points, joined
from scalescope.core.space.scale_space import ScaleSpace, as_space
from scalescope.core.space.stack import NeedsImage
from scalescope.core.structure.above_noise import automatic_significance, significance_at
from scalescope.core.structure.advice import nothing_found, nothing_passes
from scalescope.core.structure.choice import PointChoice
from scalescope.core.structure.detectors.catalogue import DETECTORS
from scalescope.core.structure.detectors.maxima import Maxima
from scalescope.core.structure.jets import described, with_colour_jets
from scalescope.core.structure.over_alpha.crossings import persistence_of
from scalescope.core.structure.regions import with_regions
from scalescope.core.structure.stability import covariance_columns, top_point_covariance

_TYPE = Spec("choice", "Type", "", choices=tuple(DETECTORS))


def types_in(type: str | Iterable[str]) -> list[str]:
    """From one name, several with commas, a list, or `all`."""
    names = [name.strip() for name in type.split(",")] if isinstance(type, str) else list(type)
    if names == ["all"]:
        return [name for name, detector in DETECTORS.items() if detector.among_all]
    return list(dict.fromkeys(_TYPE.check("type", name) for name in names or [""]))


def as_mask(space: ScaleSpace, mask: ArrayLike) -> Mask:
    values = np.asarray(mask)
    if (
        values.shape not in (space.frame.whole, (space.frame.slices, *space.frame.whole))
        or values.dtype.kind not in "biuf"
    ):
        found, wanted = (" × ".join(map(str, shape[::-1])) for shape in (values.shape, space.frame.whole))
        raise InputError(f"the mask must be numbers of the image's size, {wanted}, not {found}")
    return values > 0


def within(points: Points, mask: Mask) -> Mask:
    """A 2D mask holds for every slice of a stack."""
    axes = (points.z, points.y, points.x) if mask.ndim == 3 else (points.y, points.x)
    return mask[tuple(np.rint(axis).astype(int) for axis in axes)]


def passing(points: Points, choice: PointChoice) -> Mask:
    """All conditions but the count."""
    kept = (points.sigma >= (choice.sigma_from or 0)) & (points.sigma <= (choice.sigma_to or np.inf))
    if choice.threshold is not None:
        kept &= points.strength >= choice.threshold
    if choice.max_spread is not None and "spread" in points.columns:
        kept &= points.columns["spread"] <= choice.max_spread
    if choice.significance is not None and "significance" in points.columns:
        kept &= points.columns["significance"] >= choice.significance
    if choice.kinds:
        kept &= np.isin(points.kind, choice.kinds)
    return kept


def _detected(space: ScaleSpace, type: str, at_limits: bool, progress: Progress) -> Points:
    detector = DETECTORS[type]
    if space.frame.slices and not detector.in_stacks:
        raise NeedsImage(f"points of the type {type}")
    with gathering() as notes:
        points = detector.find_with_limits(space, progress) if at_limits else None
        if points is None:
            points = detector.find(space, progress)
    if at_limits and "at_limit" not in points.columns:
        points = replace(points, columns={**points.columns, "at_limit": np.zeros(len(points), int)})
        if not detector.paths:
            notes.append(f"{type} has no points at the limits; laplacian-blob has")
    if not len(points) and not any("--" in note for note in notes):  # none says what to try
        notes.append(
            nothing_found(space, f"points of the type {type}", isinstance(detector, Maxima) and not at_limits)
        )
    tell(*space.notes, *notes)
    return replace(points, type=np.full(len(points), type))


def all_points(space: ScaleSpace, type: str, at_limits: bool, progress: Progress) -> Points:
    """Every point of one type, strongest first. What is missing among them is told."""
    points = space.remembered((type, at_limits), lambda: _detected(space, type, at_limits, progress))
    progress(1.0)
    return points


def with_stability(space: ScaleSpace, points: Points, noise: float) -> Points:
    columns = covariance_columns(top_point_covariance(space, points, noise))
    return replace(points, columns={**points.columns, **columns})


def with_significance(space: ScaleSpace, points: Points) -> Points:
    if "significance" in points.columns:
        return points
    return replace(points, columns={**points.columns, "significance": significance_at(space, points)})


def settled(space: ScaleSpace, type: str, found: Points, choice: PointChoice) -> PointChoice:
    """With what is automatic for `all_points` of this type filled in."""
    choice = DETECTORS[type].usual(found, choice)
    if choice.above_noise and choice.significance is None:
        return replace(choice, significance=automatic_significance(space.pixels.size))
    return choice


def _chosen(space: ScaleSpace, found: Points, choice: PointChoice, wanted: Mask | None) -> Points:
    """Columns that take time are added only to the points that are left."""
    rows = np.flatnonzero(passing(found, choice) & (True if wanted is None else within(found, wanted)))
    if choice.significance is None and not choice.noise:
        return found[rows[: choice.count]]
    kept = found[rows[: choice.count] if choice.max_spread is None and choice.significance is None else rows]
    if choice.significance is not None:
        kept = with_significance(space, kept)
        kept = kept[passing(kept, choice)]
    if choice.noise:
        kept = with_stability(space, kept, choice.noise)
    return kept[passing(kept, choice)][: choice.count]


def colour_spaces(space: ScaleSpace, colour: ArrayLike) -> list[ScaleSpace]:
    channels = np.asarray(colour)
    if channels.shape != (*space.frame.whole, 3):
        raise InputError(f"colour must have the shape {(*space.frame.whole, 3)}, not {channels.shape}")
    return [space.like(channel) for channel in np.moveaxis(channels, 2, 0)]


@checked
def find_points(
    space: ScaleSpace | ArrayLike,
    type: str | Iterable[str] = "top-point",
    *,
    count: int | None = None,
    threshold: float | None = None,
    sigma_from: float | None = None,
    sigma_to: float | None = None,
    mask: ArrayLike | None = None,
    at_limits: bool = False,
    stability: float | None = None,
    max_spread: float | None = None,
    kind: str | Iterable[str] = "",
    significance: float | None = None,
    above_noise: bool = False,
    persistence: bool = False,
    regions: ArrayLike | None = None,
    jet: bool = False,
    colour: ArrayLike | None = None,
    progress: Progress | None = None,
) -> Points:
    """Find the points of one type or several, strongest first.

    In a large image, top points and saddles are found without keeping their paths. If those are wanted too,
    call `trace_paths` first.

    Parameters
    ----------
    space : ScaleSpace or 2D array
        An array stands for `ScaleSpace(array)`.
    type : str or list of str
        "top-point", "laplacian-top-point", "scale-space-saddle", "laplacian-blob", "hessian-blob", "corner",
        "edge", "ridge", "hessian-laplace", "harris-laplace", "spectral-sift" or "dog"; several of them; or
        "all" of those. Or "spot": significant blobs, with their size, brightness and errors as columns.
        Or "spectral-sift-paper", which ranks its blobs as Koutaki and Uchimura do.
    count : int, optional
        Of those that pass the other conditions, keep this many of each type, the strongest.
    threshold : float, optional
        The least strength, in the type's own measure.
    sigma_from, sigma_to : float, optional
        Leave out what is finer or coarser, in pixels.
    mask : 2D array, optional
        Of the image's size, and above 0 where points are wanted.
    at_limits : bool
        Add the maxima on the finest and coarsest scale and on the border, and the column `at_limit`.
    stability : float, optional
        Add top points' covariance under noise of this part of the image's range.
    max_spread : float, optional
        Leave out the top points that this noise moves further, in pixels.
    kind : str or list of str, optional
        Only these kinds, such as "bright,dark". By default spots are the bright ones.
    significance : float, optional
        The least significance, in deviations of the local noise. For spots it is otherwise automatic.
    above_noise : bool
        Give any type an automatic least significance, and the column `significance`.
    persistence : bool
        Add the column `persistence`: over how much of alpha, from 0.5 to 1, each top point lasts.
    regions : 2D array, optional
        A label image of the image's size, with a whole number for each region. It adds the column `region`.
    jet : bool
        Add the derivatives to order 4 as the columns `u`, `ux`, ..., which `reconstruct` needs.
    colour : 3D array, optional
        The image as [row, column, 3]. It adds the jets, also those of red, green and blue.
    progress : callable, optional
        Is called with the fraction done, and may raise to cancel.

    Returns
    -------
    Points
        In pixels. If the pixel size is known, there are also the columns `x_mm`, `y_mm` and `sigma_mm`.

    Examples
    --------
    >>> y, x = np.mgrid[:96, :96]
    >>> pair = sum(np.exp(-((x - at) ** 2 + (y - 48) ** 2) / 18) for at in (43, 53))
    >>> points = find_points(ScaleSpace(pair, sigma_max=8), "top-point")
    >>> print(points.kind, points.x.round(2), points.sigma.round(2))
    ['annihilation'] [48.] [4.]
    """
    space = as_space(space)
    types, progress = types_in(type), progress or silent
    kind = kind if isinstance(kind, str) else ",".join(kind)
    choice = PointChoice(
        count,
        threshold,
        sigma_from,
        sigma_to,
        at_limits,
        stability,
        max_spread,
        kind,
        significance,
        above_noise,
        persistence,
    )
    if (choice.noise or persistence) and types != ["top-point"]:
        flags = "--persistence is" if persistence else "--stability and --max-spread are"
        raise InputError(f"{flags} for the type top-point, not {', '.join(types)}")
    wanted = None if mask is None else as_mask(space, mask)
    labels = None if regions is None else as_labels(regions, space.frame.whole, space.frame.slices)
    channels = None if colour is None else colour_spaces(space, colour)
    sets = []
    for n, name in enumerate(types):
        share = (0.05 if persistence else 1) / len(types)
        found = all_points(space, name, choice.at_limits, part(progress, n * share, (n + 1) * share))
        if persistence:
            lasting = persistence_of(space, found, part(progress, share, 1))
            found = replace(found, columns={**found.columns, "persistence": lasting})
        own = settled(space, name, found, choice)
        kept = _chosen(space, found, own, wanted)
        if len(found) and not len(kept):
            tell(nothing_passes(found, own, mask is not None))
        used = {key: value for key, value in asdict(own).items() if value is not getattr(PointChoice, key)}
        sets.append(replace(kept, parameters=used))
    points = joined(sets) if labels is None else with_regions(joined(sets), labels)
    parameters = {"types": ",".join(types), **points.parameters} | ({} if mask is None else {"masked": True})
    points = described(space, replace(points, parameters=parameters), jet or channels is not None)
    return with_colour_jets(points, channels) if channels else points
