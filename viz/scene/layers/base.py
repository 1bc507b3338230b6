"""What all layers have, and the kinds that others build on."""

from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from scalescope.core.base.errors import InputError
from scalescope.core.base.parameters import Parameters, parameter
from scalescope.core.data.images.options import ImageOptions
from scalescope.core.data.images.source import Source
from scalescope.core.structure.level_sets.expression import Expression
from scalescope.viz import content
from scalescope.viz.content.filter import Filter, Selection
from scalescope.viz.content.limits import Limits
from scalescope.viz.content.needs import Need
from scalescope.viz.content.sought import Sought
from scalescope.viz.scene.layers.parameters import (
    colour_map_parameter,
    expression_parameter,
    opacity_parameter,
    size_parameter,
    type_name,
)
from scalescope.viz.scene.planes import Planes

LAYER_KINDS: dict[str, type["Layer"]] = {}  # by their names in sessions


class Search(NamedTuple):
    """For an object that is another space of the scene."""

    found: Need[Any]
    origin: int  # the index of that space
    extent: Need[Any]  # of that space


class Context(NamedTuple):
    """What a layer's needs depend on, apart from the layer itself."""

    space: Need[Any]
    filter: Filter
    sigma: float  # of the slice
    mask: Source | None
    stability: bool  # whether the scene makes use of it
    window: Need[Limits]  # the contrast that the image's file asks for
    options: ImageOptions  # which page and channel of that file
    sought: Sought | None = None  # if this space is an object
    search: Search | None = None  # if an object is looked for in it
    planes: Planes | None = None  # of a stack; an image has none

    def points(self, type: str) -> Need[Any]:
        found = content.points.point_set(self.space, type, self.stability, self.mask, self.filter.at_limits)
        return content.points.above_noise(self.space, found, type, self.filter)


@dataclass(frozen=True, kw_only=True)
class Layer(Parameters):
    kind: ClassVar[str] = ""  # its name in sessions
    id: str = ""  # stays when the layer is renamed, and is unique in its space: copies end in #2, #3, ...
    name: str = parameter("Layer", "text", "Name", "What the list of layers and the legend call it.")
    visible: bool = parameter(True, "switch", "Visible", "Whether the layer is drawn.")
    opacity: float = opacity_parameter(1.0)

    def __init_subclass__(cls) -> None:
        if "kind" in vars(cls):
            LAYER_KINDS[cls.kind] = cls

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "id", self.id or f"{self.kind}: {self.name}")
        for text in self.expressions:
            Expression(text, stack="z" in text.lower())

    @property
    def preset(self) -> str:
        """The id of the layer that it began as."""
        return self.id.partition("#")[0]

    @property
    def expressions(self) -> tuple[str, ...]:
        return ()

    @property
    def subject(self) -> tuple[object, ...]:
        """What it shows, whatever its looks."""
        return self.kind, self.expressions, *(getattr(self, name, None) for name in ("level", "type", "of"))

    def need(self, context: Context) -> Need[Any]:
        """What must be computed to draw it."""
        raise NotImplementedError

    def previews(self, context: Context) -> list[Need[Any]]:
        """Ever coarser stand-ins, for as long as that takes."""
        return []


@dataclass(frozen=True, kw_only=True)
class MappedLayer(Layer):
    """A layer whose values go through a colour map."""

    colour_map: str = colour_map_parameter("gray")


@dataclass(frozen=True, kw_only=True)
class ContrastLayer(MappedLayer):
    """One whose colour map has limits that the user can set."""

    low: float | None = parameter(None, "number", "From", "The value of the first colour.", unset="automatic")
    high: float | None = parameter(None, "number", "To", "The value of the last colour.", unset="automatic")
    colour_bar: bool = parameter(False, "switch", "Colour bar", "Show which value each colour stands for.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.low is not None and self.high is not None and self.low >= self.high:
            raise InputError(
                f"the contrast must run from low to high, not from {self.low:g} to {self.high:g}"
            )

    @property
    def limits(self) -> Limits:
        return Limits(self.low, self.high)


@dataclass(frozen=True, kw_only=True)
class ColouredLayer(Layer):
    colour: str | None = parameter(None, "colour", "Colour", "One colour for all of it.", unset="by kind")


@dataclass(frozen=True, kw_only=True)
class ColumnsLayer(ColouredLayer):
    """Paths or points that have columns."""

    colour_by: str | None = parameter(
        None, "text", "Colour by", "A column, such as sigma or strength.", unset="the layer's colour"
    )
    colour_map: str = colour_map_parameter("viridis")
    size: float = size_parameter(9.0, "Size", 30)


@dataclass(frozen=True, kw_only=True)
class TableLayer(ColumnsLayer):
    """Those that can be selected."""

    def selection(self, space: int, index: int) -> Selection:
        raise NotImplementedError

    @property
    def singular(self) -> str:
        """What one of them is called."""
        return type_name(self.selection(0, 0).type)


@dataclass(frozen=True, kw_only=True)
class QuantityLayer(Layer):
    expression: str = expression_parameter("u", "Quantity")

    @property
    def expressions(self) -> tuple[str, ...]:
        return (self.expression,)
