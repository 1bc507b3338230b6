"""Layers of paths and points, and of what is derived from them."""

from dataclasses import dataclass
from typing import Any

from scalescope.core.base.parameters import parameter, specs
from scalescope.core.data.images.source import Source
from scalescope.core.structure.over_alpha.settings import AlphaRange
from scalescope.viz import content
from scalescope.viz.content.filter import IMPORTED, PATH_TYPES, Filter, Selection
from scalescope.viz.content.needs import Need
from scalescope.viz.content.spot_choice import Correction, SpotLimits
from scalescope.viz.scene import palette
from scalescope.viz.scene.layers.base import ColouredLayer, ColumnsLayer, Context, TableLayer
from scalescope.viz.scene.layers.parameters import (
    colour_parameter,
    opacity_parameter,
    size_parameter,
    type_parameter,
)


@dataclass(frozen=True, kw_only=True)
class PathsLayer(TableLayer):
    kind = "paths"
    size: float = size_parameter(2.5, "Width", 10)
    of: str = parameter(
        "u", "choice", "Paths of", "The image u, or its Laplacian.", choices=tuple(PATH_TYPES)
    )

    def selection(self, space: int, index: int) -> Selection:
        return Selection(space, PATH_TYPES[self.of], index)

    def need(self, context: Context) -> Need[Any]:
        traced = content.structure.structure(context.space, self.of, context.filter)
        return content.structure.path_marks(context.space, traced, context.filter, True, self.colour_by)

    def previews(self, context: Context) -> list[Need[Any]]:
        if context.filter.judges_noise:
            return []
        coarse = content.structure.coarse_structures(context.space, self.of)
        return [
            content.structure.path_marks(context.space, one, context.filter, False, self.colour_by)
            for one in coarse
        ]


@dataclass(frozen=True, kw_only=True)
class DotsLayer(TableLayer):
    """Points that have a scale and a strength."""

    threshold: float | None = parameter(
        None, "number", "Threshold", "The least strength.", low=0, unset="none"
    )

    def points(self, context: Context) -> Need[Any]:
        """All of them, as a `PointSet`."""
        raise NotImplementedError

    def filter(self, context: Context) -> Filter:
        return context.filter

    def need(self, context: Context) -> Need[Any]:
        return content.points.point_marks(
            self.points(context), self.filter(context), self.threshold, self.colour_by
        )


@dataclass(frozen=True, kw_only=True)
class PointsLayer(DotsLayer):
    kind = "points"
    type: str = type_parameter("top-point")

    def points(self, context: Context) -> Need[Any]:
        return context.points(self.type)

    def selection(self, space: int, index: int) -> Selection:
        return Selection(space, self.type, index)

    def previews(self, context: Context) -> list[Need[Any]]:
        if context.mask or context.filter.max_spread is not None or context.filter.judges_noise:
            return []
        coarse = content.points.coarse_point_sets(context.space, self.type)
        return [
            content.points.point_marks(one, context.filter, self.threshold, self.colour_by) for one in coarse
        ]


@dataclass(frozen=True, kw_only=True)
class SpotsLayer(SpotLimits, PointsLayer):
    """The spots that are counted. They have limits of their own, and the scene's filter leaves them alone."""

    kind = "spots"
    type: str = parameter("spot", "choice", "Type", "This layer holds only spots.", choices=("spot",))
    corrections: tuple[Correction, ...] = ()  # of all pages
    regions: Source | None = None  # a label image

    def points(self, context: Context) -> Need[Any]:
        spots, space, options = content.spots, context.space, context.options
        found = content.points.point_set(space, self.type, mask=context.mask)
        limits = SpotLimits(**{name: getattr(self, name) for name in specs(SpotLimits)})
        regions = self.regions and spots.regions_in(space, self.regions, options.page)
        return spots.spot_set(space, found, limits, self.corrections, spots.page_of(options), regions)

    def filter(self, context: Context) -> Filter:
        return content.spots.EVERY_SPOT

    def need(self, context: Context) -> Need[Any]:
        return content.spots.spot_marks(context.space, self.points(context), self.threshold, self.colour_by)

    def selection(self, space: int, index: int) -> Selection:
        return Selection(space, self.type, index, self.id)


@dataclass(frozen=True, kw_only=True)
class PointFileLayer(DotsLayer):
    kind = "point-file"
    source: Source
    filtered: bool = parameter(
        False, "switch", "Follow the filter", "Show only the strongest, as for other points."
    )

    def points(self, context: Context) -> Need[Any]:
        return content.points.file_set(content.points.file_points(self.source))

    def filter(self, context: Context) -> Filter:
        return context.filter if self.filtered else Filter(points=None)

    def selection(self, space: int, index: int) -> Selection:
        return Selection(space, IMPORTED, index, self.id)


@dataclass(frozen=True, kw_only=True)
class EllipsoidsLayer(ColouredLayer):
    """How far noise moves each top point that is shown."""

    kind = "ellipsoids"
    opacity: float = opacity_parameter(0.6)
    colour: str = colour_parameter(palette.WHITE)
    deviations: float = parameter(
        3.0, "number", "Radius", "In standard deviations.",
        low=0.1, high=1000, slider=(1, 30), logarithmic=True,
    )  # fmt: skip

    def need(self, context: Context) -> Need[Any]:
        return content.points.ellipsoids(context.points("top-point"), context.filter, self.deviations)


@dataclass(frozen=True, kw_only=True)
class HierarchyLayer(ColouredLayer):
    """A line from each saddle to the extremum that takes over its region."""

    kind = "hierarchy"
    colour: str = colour_parameter(palette.WHITE)
    size: float = size_parameter(1.5, "Width", 10)

    def need(self, context: Context) -> Need[Any]:
        traced = content.structure.structure(context.space, "u", context.filter)
        tree = content.structure.hierarchy(context.space)
        return content.structure.links(traced, tree, context.filter)


@dataclass(frozen=True, kw_only=True)
class AlphaCurvesLayer(AlphaRange, ColumnsLayer):
    """The curves that top points follow as alpha changes."""

    kind = "alpha-curves"

    @property
    def span(self) -> AlphaRange:
        return AlphaRange(alpha_from=self.alpha_from, alpha_to=self.alpha_to)

    def need(self, context: Context) -> Need[Any]:
        curves = content.over_alpha.curves(context.space, self.span)
        return content.over_alpha.curve_marks(curves, context.filter, self.colour_by)


@dataclass(frozen=True, kw_only=True)
class AlphaPointsLayer(AlphaCurvesLayer):
    """The points on those curves at one alpha."""

    kind = "alpha-points"
    alpha: float = parameter(
        0.75, "number", "At alpha", "Moves the points along their curves.", low=0, high=1, slider=(0.5, 1)
    )

    def need(self, context: Context) -> Need[Any]:
        curves = content.over_alpha.curves(context.space, self.span)
        return content.over_alpha.point_marks(curves, self.span, self.alpha, context.filter, self.colour_by)
