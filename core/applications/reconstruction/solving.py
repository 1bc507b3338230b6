"""An image from its points (Kanters 2007, chapter 3)."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from scalescope.core.applications.reconstruction.features import Features
from scalescope.core.applications.reconstruction.filters import frame_of, settings_of
from scalescope.core.applications.reconstruction.grids import affordable, enlarged, fineness, steepening
from scalescope.core.applications.reconstruction.settings import Reconstructing
from scalescope.core.applications.reconstruction.systems import solve
from scalescope.core.base.arguments import checked
from scalescope.core.base.arrays import Floats
from scalescope.core.base.errors import InputError
from scalescope.core.base.memory import require_memory
from scalescope.core.base.parameters import Spec
from scalescope.core.base.work import Progress, silent
from scalescope.core.data.points import CHANNELS, JET, Points
from scalescope.core.structure.jets import has_colour

# The noise of a feature, as a part of its variance. The field gives fourth derivatives far less exactly.
_EXACT, _FOURTH, _EDITED = 4e-7, 1.5e-6, 1e-4
_FINEST = 0.01  # sigma; what finer points say does not fit in the pixels
_MOST_GAMMA = 1e6
_SIDE = Spec("integer", "Size", "", low=1)
_MEAN = Spec("number", "Mean", "")


def _prefixes(points: Points) -> list[str]:
    """Of the jet's columns in each channel."""
    return [f"{channel}_" for channel in CHANNELS] if has_colour(points) else [""]


def _column(points: Points, name: str) -> Floats:
    values = points.columns.get(name, np.full(len(points), np.nan))
    if values.dtype.kind not in "biuf":
        raise InputError(f"the column {name} must hold numbers")
    return np.where(np.isfinite(values), values, np.nan)


def _jets(points: Points, order: int) -> Floats:
    """[channel, point, derivative], NaN where unknown. Grey points among coloured ones stay grey."""
    names = [name for orders, name in JET.items() if sum(orders) <= order]
    grey, *jets = (np.stack([_column(points, p + n) for n in names], 1) for p in ("", *_prefixes(points)))
    return np.where(np.isnan(jets).all(axis=(0, 2), keepdims=True), grey, jets)


def require_jets(points: Points) -> None:
    if len(points) and np.isnan(_jets(points, max(map(sum, JET)))).all():
        raise InputError("the points have no jets; export them with --jet, or find them with jet=True")


def _inside(points: Points) -> Points:
    """The mirror would fold points beyond the border back onto the image."""
    placed = frame_of(points.parameters).holds(points.x, points.y)
    return points[placed & (points.sigma >= _FINEST) & np.isfinite(points.sigma)]


def _means(points: Points, jets: Floats) -> tuple[Floats, bool]:
    """Each channel's, and whether it is only a guess."""
    names = [prefix + "mean" for prefix in _prefixes(points)]
    if all(points.parameters.get(name) is not None for name in names):
        return np.array([_MEAN.check(name, points.parameters[name]) for name in names]), False
    values = jets[:, :, 0]
    return np.nansum(values, axis=1) / np.maximum(np.isfinite(values).sum(axis=1), 1), True


def _shape(size: Sequence[int]) -> tuple[int, int]:
    if np.shape(size) != (2,):
        raise InputError(f"size must be a width and a height, not {size!r}")
    return _SIDE.check("the height", size[1]), _SIDE.check("the width", size[0])


def _times(points: Points, shape: tuple[int, int]) -> int:
    """How much finer than the image's the grid is on which to solve, for an output of this shape."""
    frame, edited = frame_of(points.parameters), points.parameters.get("edited")
    needed = fineness(frame, points.sigma)
    # Other filters are tied to the pixels on which they measured.
    if needed == 1 or not (edited or settings_of(points.parameters).traits.exactly_alpha):
        return 1
    asked = min(math.ceil(max(np.divide(shape, frame.shape))), 2 * needed)  # finer cosines would stay empty
    return max(asked, affordable(frame, needed)) if edited else asked


@checked
def reconstruct(
    points: Points,
    *,
    order: int = Reconstructing.order,
    prior: str = Reconstructing.prior,
    gamma: float = Reconstructing.gamma,
    size: Sequence[int] | None = None,
    progress: Progress | None = None,
) -> Floats:
    """Rebuild an image from the derivatives at its points.

    Points outside the image and NaN derivatives are left out, and contradictory ones give a compromise.

    Parameters
    ----------
    points : Points
        With their jets, from `find_points(..., jet=True)`.
    order : int
        The highest order of the derivatives that are used, up to 4.
    prior : {"sobolev", "l2", "brownian"}
        What decides between the images that have these derivatives. About the image's mean, "l2" minimises
        the integral of u^2, "brownian" that of |grad u|^2, and "sobolev" that of u^2 + gamma^2 |grad u|^2
        (Kanters 2007, eqs. 3.3, 3.10 and 3.17).
    gamma : float
        The weight of the gradient in "sobolev", in pixels.
    size : (width, height), optional
        The result's pixels, over the same extent. By default, a slice's. Points that are finer than the
        image's pixels, as those of a shrunk object are, show their detail in a result that is large enough.
    progress : callable, optional
        Is called with the fraction done, and may raise to cancel.

    Returns
    -------
    ndarray
        [row, column] in the image's values, or [row, column, 3] from colour jets.

    Examples
    --------
    >>> from scalescope.core import ScaleSpace, find_points
    >>> y, x = np.mgrid[:32, :48]
    >>> blob = np.exp(-((x - 20) ** 2 + (y - 14) ** 2) / 18)
    >>> image = reconstruct(find_points(ScaleSpace(blob), "laplacian-blob", jet=True))
    >>> image.shape, bool(np.abs(image - blob).max() < 0.05)
    ((32, 48), True)
    """
    settings, progress = Reconstructing(order, prior, gamma), progress or silent
    require_jets(points)
    points = _inside(points)
    shape = frame_of(points.parameters).shape if size is None else _shape(size)
    jets = _jets(points, settings.order)
    require_memory(8 * (3 + 2 * len(jets)) * math.prod(shape))
    means, guessed = _means(points, jets)
    jets[:, :, 0] -= means[:, None]
    known = np.asarray(np.isfinite(jets).all(axis=0))
    used = known.any(axis=1)
    images = np.zeros((len(jets), *shape))
    if used.any():
        highest = max(sum(orders) for orders, some in zip(JET, known.T, strict=False) if some.any())
        edited = bool(points.parameters.get("edited"))
        times = _times(points[used], shape)
        settings = replace(settings, order=highest, gamma=min(times * settings.gamma, _MOST_GAMMA))
        features = Features(enlarged(points[used], times), settings, free=guessed or edited)
        values = (np.where(known, jets, 0) / steepening(times)[: known.shape[1]])[
            :, used, : len(features.orders)
        ]
        rows, columns = np.maximum(shape, frame_of(points.parameters).shape)
        noise = [_EDITED if edited else _FOURTH if sum(orders) == 4 else _EXACT for orders in features.orders]
        weights = solve(features, values, known[used, : len(features.orders)], np.array(noise), progress)
        for image, some in zip(images, weights, strict=True):
            spectrum = features.variances * features.spread(some)
            spectrum[rows:] = spectrum[:, columns:] = 0  # or what the output cannot hold would alias
            image += features.image(spectrum, shape)
    images += means[:, None, None]
    progress(1.0)
    return images[0] if len(images) == 1 else np.stack(list(images), axis=-1)
