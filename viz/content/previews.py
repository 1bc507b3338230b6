"""What layers show until the tracing is done: an overview of a large image, and the place in the lens."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from scalescope.core.base.notes import gathering
from scalescope.core.base.work import Progress, silent
from scalescope.core.data.images.formats import image_format
from scalescope.core.data.images.image import Image
from scalescope.core.data.images.thumbnails import Thumbnail, jpeg_thumbnail, thumbnail_of
from scalescope.core.data.paths import KINDS
from scalescope.core.space.previews import overview, part_around
from scalescope.core.space.recipe import Recipe
from scalescope.core.space.region import Region
from scalescope.core.space.scale_space import ScaleSpace
from scalescope.core.structure.level_sets.slice_points import critical_points_at
from scalescope.viz.content import spaces
from scalescope.viz.content.filter import Filter
from scalescope.viz.content.limits import Limits
from scalescope.viz.content.needs import Need, Results, quick, slow
from scalescope.viz.content.shapes import Content, Extent, Marks, Picture, to_drawing
from scalescope.viz.content.structure import PREVIEWS

_ACROSS = 40  # the overview's finest scale goes into the image's side this often
_SLICES = 80
_WHILE_COMPILING = f"until the tracer is compiled, these are the critical points of {_SLICES} slices"


class Overview(NamedTuple):
    space: ScaleSpace  # of the coarse scales
    extent: Extent  # of the real one


class Later(NamedTuple):
    """A need and the space that it comes from, as values: a preview does not wait for them."""

    need: Need[Any]
    space: Need[ScaleSpace]

    def on(self, space: ScaleSpace, progress: Progress = silent) -> Content | None:
        """What it gives with this space in place of its own."""
        with gathering():
            found: Content | None = Results({self.space: space}).value(self.need, progress)
        return found


def _marked(found: Content | None) -> Content | None:
    if found is None:
        return None
    found = replace(found, note=found.note and f"{found.note}…", advice=())
    return replace(found, final=False) if isinstance(found, Marks) else found


@quick
def _read_thumbnail(recipe: Recipe) -> Thumbnail | None:
    return jpeg_thumbnail(recipe.source, recipe.options)


@quick
def _thumbnail(image: Image) -> Thumbnail | None:
    return thumbnail_of(image)


@quick
def _overview(thumbnail: Thumbnail | None, recipe: Recipe) -> Overview | None:
    if thumbnail is None:
        return None
    space, whole = overview(thumbnail, recipe.settings)
    extent = spaces.extent_in(whole, space.sigma_min, space.sigma_max)
    finest = max(math.sqrt(math.prod(whole.extent)) / _ACROSS, max(PREVIEWS) * space.sigma_min)
    if 1.5 * finest < space.sigma_max:
        space = space.with_settings(replace(space.settings, sigma_min=finest))
    return Overview(space, extent)


def overview_of(recipe: Recipe) -> Need[Overview | None] | None:
    """Its result is None for a small image. It is None itself if the recipe asks for more than plain blur."""
    plain = recipe.settings.traits.exactly_alpha and recipe.region == Region() and not recipe.noise.noise
    if not plain or recipe.options.stack or recipe.is_volume:
        return None
    if image_format(recipe.source.data) == "JPEG":
        return _overview(_read_thumbnail(recipe.input), recipe)
    return _overview(_thumbnail(spaces.image_of(recipe)), recipe)


@quick
def extent(seen: Overview | None) -> Extent | None:
    return seen and seen.extent


@quick
def floor(seen: Overview | None, limits: Limits) -> Picture | None:
    if seen is None:
        return None
    picture = spaces.picture_of(seen.space, seen.space.pixels, spaces.SLICE_SIDE, limits, Limits())
    return replace(picture, extent=seen.extent, reduced=True, note="…")


@slow("Tracing the coarse scales")
def marks(seen: Overview | None, later: Later, progress: Progress) -> Content | None:
    """Paths or points. An overview that has no scales of its own gives none."""
    if seen is None or seen.space.sigma_min == seen.extent.sigma_min:
        return None
    return _marked(later.on(seen.space, progress))


@quick
def uncompiled_paths(space: ScaleSpace, chosen: Filter) -> Marks | None:
    """Dots along the coarse paths, which need no compiled code."""
    finest = max(space.sigma_min, math.sqrt(math.prod(space.frame.extent)) / _ACROSS / 2, chosen.low)
    coarsest = min(space.sigma_max, chosen.high)
    if finest >= coarsest or not space.settings.traits.exactly_alpha:
        return None
    points, kinds = [], []
    for sigma in np.geomspace(finest, coarsest, _SLICES):
        x, y, kind = critical_points_at(space, sigma)
        points.append(to_drawing(x, y, np.full(len(x), sigma)))
        kinds.append(kind)
    return Marks(
        points=np.concatenate(points), lines=False, kinds=tuple(map(str, KINDS)), kind=np.concatenate(kinds),
        final=False, note="…", advice=(_WHILE_COMPILING,),
    )  # fmt: skip


def _part(space: ScaleSpace, box: tuple[float, ...]) -> ScaleSpace | None:
    """All layers share the latest one."""
    latest: dict[object, ScaleSpace | None] = space.remembered("part in the lens", dict)
    if box not in latest:
        left, right, top, bottom, finest, coarsest = box
        latest.clear()
        latest[box] = part_around(space, (left, right), (top, bottom), (finest, coarsest))
    return latest[box]


@quick
def in_lens(space: ScaleSpace, aim: Any, later: Later, traced: bool) -> Content | None:
    """From the part around the lens. Without one, only what is not `traced` is quick, and that is exact."""
    if part := _part(space, aim.box(space)):
        return _marked(later.on(part))
    return None if traced else later.on(space)
