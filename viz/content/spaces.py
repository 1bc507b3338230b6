"""Scale spaces and their slices."""

import itertools
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scalescope.core.base.arrays import Floats, Integers
from scalescope.core.base.notes import gathering
from scalescope.core.data.images.image import Image
from scalescope.core.field.frame import Frame
from scalescope.core.space.impulse import impulse_response
from scalescope.core.space.recipe import Recipe
from scalescope.core.space.scale_space import ScaleSpace
from scalescope.core.structure.level_sets.sampling import preview
from scalescope.viz.content.limits import Limits
from scalescope.viz.content.needs import Need, quick
from scalescope.viz.content.shading import contrast, histogram_of, to_levels
from scalescope.viz.content.shapes import ColourKey, Extent, Picture

FLOOR_SIDE, SLICE_SIDE = 2048, 1024  # samples


@quick
def _read(recipe: Recipe) -> Image:
    return recipe.read()


class Build(NamedTuple):
    space: ScaleSpace
    notes: tuple[str, ...]  # from reading the image and from building the space


@quick
def _build(image: Image, recipe: Recipe) -> Build:
    with gathering() as notes:
        return Build(recipe.build(image), (*image.notes, *notes))


@quick
def _space(build: Build) -> ScaleSpace:
    return build.space


def image_of(recipe: Recipe) -> Need[Image]:
    return _read(recipe.input)


def build_of(recipe: Recipe) -> Need[Build]:
    return _build(image_of(recipe), recipe)


def space_of(recipe: Recipe) -> Need[ScaleSpace]:
    return _space(build_of(recipe))


def edges_of(frame: Frame) -> tuple[float, float, float, float]:
    """Left, right, top and bottom."""
    return frame.left - 0.5, frame.left + frame.width - 0.5, frame.top - 0.5, frame.top + frame.height - 0.5


def extent_of(space: ScaleSpace) -> Extent:
    return extent_in(space.frame, space.sigma_min, space.sigma_max)


def extent_in(frame: Frame, sigma_min: float, sigma_max: float) -> Extent:
    return Extent(
        *edges_of(frame),
        sigma_min,
        sigma_max,
        frame.aspect,
        frame.millimetres,
        frame.slices,
        frame.slice_side,
        frame.slice_millimetres,
    )


@quick
def extent(space: ScaleSpace) -> Extent:
    return extent_of(space)


@quick
def own_window(image: Image) -> Limits:
    """The contrast that the file asks for."""
    return Limits(*image.window) if image.window else Limits()


def _averaged(pixels: Floats, longest: int) -> Floats:
    """Means over blocks, with at most `longest` a side."""
    if (shrink := max(pixels.shape) / longest) <= 1:
        return pixels.astype(float, order="C", copy=False)
    down, across = (
        np.linspace(0, n, 1 + max(1, round(n / shrink))).round().astype(int) for n in pixels.shape
    )
    means, widths = np.empty((len(down) - 1, len(across) - 1)), np.diff(across)
    for row, (top, bottom) in zip(means, itertools.pairwise(down), strict=True):
        sums = np.add.reduceat(pixels[top:bottom].sum(axis=0, dtype=float), across[:-1])
        np.divide(sums, widths * (bottom - top), out=row)
    return means


def _picture(
    space: ScaleSpace, sigma: float, side: int, limits: Limits, window: Limits, full_contrast: bool
) -> Picture:
    """The user's `limits` come before the file's `window`, and that before the values' own range."""
    values = preview(space, sigma, side) if sigma else space.pixels
    return picture_of(space, values, side, limits, window, full_contrast)


def picture_of(
    space: ScaleSpace, values: Floats, side: int, limits: Limits, window: Limits, full_contrast: bool = True
) -> Picture:
    values = _averaged(values, side)
    low, high = contrast(values if full_contrast else space.pixels)
    # Full contrast must not turn rounding errors into a picture.
    low, high = limits.over(*window.over(low, high if high - low > 1e-9 * space.value_range else low))
    return Picture(
        levels=to_levels(values, low, high), extent=extent_of(space), sigma=None, values=values,
        reduced=values.shape != space.shape[-2:],
        key=ColourKey("u", low, high), histogram=histogram_of(values),
    )  # fmt: skip


@quick
def floor(space: ScaleSpace, sigma: float, limits: Limits, window: Limits, side: int) -> Picture:
    picture = _picture(space, sigma, side, limits, window, True)
    return replace(picture, note="file's window") if limits == Limits() != window else picture


@quick
def slice_at(space: ScaleSpace, sigma: float, limits: Limits, window: Limits | None, side: int) -> Picture:
    """With the image's `window` it is spread as the image is, and without one over all colours."""
    sigma = min(max(sigma, space.sigma_min), space.sigma_max)
    picture = _picture(space, sigma, side, limits, window or Limits(), window is None)
    return replace(picture, sigma=sigma, note=f"σ {sigma:.3g}")


@quick
def value_at(space: ScaleSpace, x: float, y: float, sigma: float) -> float | None:
    if space.frame.slices:
        return None
    if not (space.frame.holds(np.array(x), np.array(y)) and space.sigma_min <= sigma <= space.sigma_max):
        return None
    return float(space.derivatives(x, y, sigma, [(0, 0, 0)])[0])


@quick
def kernel_picture(space: ScaleSpace) -> Integers | None:
    kernel = impulse_response(space.settings)
    return None if kernel is None else to_levels(kernel, 0, kernel.max())
