"""Layers that show an object and where it is found."""

from dataclasses import dataclass
from typing import Any

from scalescope.core.applications.locating import settings as locating
from scalescope.core.base.parameters import parameter
from scalescope.viz import content
from scalescope.viz.content.needs import Need
from scalescope.viz.content.sought import Corner
from scalescope.viz.scene.layers.base import ColouredLayer, Context
from scalescope.viz.scene.layers.parameters import (
    plural_name,
    size_parameter,
)


@dataclass(frozen=True, kw_only=True)
class LocatingLayer(ColouredLayer):
    """Those that show an object and where it is found. They come with the object, so none is a preset."""

    size: float = size_parameter(3.0, "Width", 10)


@dataclass(frozen=True, kw_only=True)
class ObjectLayer(LocatingLayer):
    """Makes its space the object that is looked for in the others, and outlines it."""

    kind = "object"
    lasso: tuple[Corner, ...] = ()

    def need(self, context: Context) -> Need[Any]:
        assert context.sought is not None
        shape = content.locating.shape_of(context.sought)
        return content.locating.object_outline(shape, content.spaces.extent(context.space))


@dataclass(frozen=True, kw_only=True)
class InstancesLayer(LocatingLayer):
    kind = "instances"
    matched: str = parameter(
        locating.DEFAULT_TYPE, "choice", "Points", "The type of point that is matched.",
        choices=locating.TYPES, titles=tuple((type, plural_name(type)) for type in locating.TYPES),
    )  # fmt: skip
    thorough: bool = parameter(
        False, "switch", "Thorough", "Look for very small and steep instances, even where others are found."
    )

    def need(self, context: Context) -> Need[Any]:
        if context.search is None:
            return content.locating.no_object()
        return content.locating.outlines(context.search.found, content.spaces.extent(context.space))


@dataclass(frozen=True, kw_only=True)
class MatchesLayer(LocatingLayer):
    kind = "matches"
    size: float = size_parameter(1.5, "Width", 10)
    count: int = parameter(
        24, "integer", "Lines", "How many matches are joined. The instances share them, strongest first.",
        low=1, slider=(1, 1000), logarithmic=True,
    )  # fmt: skip

    def need(self, context: Context) -> Need[Any]:
        if (search := context.search) is None:
            return content.locating.no_object()
        own = content.spaces.extent(context.space)
        return content.locating.matches(search.found, search.extent, own, search.origin, self.count)
