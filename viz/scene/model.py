"""The scene: all that determines a picture."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

from scalescope.core.errors import InputError
from scalescope.core.parameters import Parameters, parameter
from scalescope.core.space.recipe import Recipe
from scalescope.viz.scene import palette
from scalescope.viz.scene.camera import Camera
from scalescope.viz.scene.layers import STANDARD_LAYERS, Layer

T = TypeVar("T")
SHOW_NAMES = (*STANDARD_LAYERS, "surfaces")


def _with(items: tuple[T, ...], index: int, item: T) -> tuple[T, ...]:
    return (*items[:index], item, *items[index + 1 :])


@dataclass(frozen=True)
class View(Parameters):
    background: str = parameter(palette.NIGHT, "colour", "Background", "Labels turn dark on a light one.")
    stretch: float = parameter(
        1.0, "number", "Stretch", "The height of the scale axis.",
        low=0.05, high=20, slider=(0.25, 4), logarithmic=True,
    )  # fmt: skip
    projection: str = parameter(
        "perspective", "choice", "Projection", "In parallel projection, distant things keep their size.",
        choices=("perspective", "parallel"),
    )  # fmt: skip
    box: bool = parameter(True, "switch", "Bounding box", "Draw a box around each scale space.")
    axes: bool = parameter(True, "switch", "Axis labels", "Label σ, x and y.")
    legend: bool = parameter(True, "switch", "Legend", "Say what the colours mean.")

    @property
    def parallel(self) -> bool:
        return self.projection == "parallel"


@dataclass(frozen=True)
class Filter(Parameters):
    """Which of the computed paths and points are shown."""

    paths: int | None = parameter(
        60, "integer", "Paths", "Show this many of the strongest paths.",
        low=0, unset="all", slider=(1, 100_000), logarithmic=True,
    )  # fmt: skip
    points: int | None = parameter(
        150, "integer", "Points", "Show this many of the strongest points of each type.",
        low=0, unset="all", slider=(1, 100_000), logarithmic=True,
    )  # fmt: skip
    on_paths: bool = parameter(
        True, "switch", "Only points on these paths", "Hide the points whose path is not among the strongest."
    )
    sigma_from: float | None = parameter(
        None, "number", "From σ", "Hide what is finer.", low=0, above_low=True, unit="px", unset="the finest"
    )
    sigma_to: float | None = parameter(
        None,
        "number",
        "To σ",
        "Hide what is coarser.",
        low=0,
        above_low=True,
        unit="px",
        unset="the coarsest",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.low > self.high:
            raise InputError(f"sigma-from ({self.low:g}) must not be above sigma-to ({self.high:g})")

    @property
    def low(self) -> float:
        return self.sigma_from or 1e-9

    @property
    def high(self) -> float:
        return self.sigma_to or 1e9

    @property
    def span(self) -> tuple[float, float]:
        """In log(sigma)."""
        return math.log(self.low), math.log(self.high)


@dataclass(frozen=True)
class Space:
    """One scale space and its layers."""

    name: str
    recipe: Recipe
    layers: tuple[Layer, ...] = tuple(STANDARD_LAYERS.values())

    def with_layer(self, index: int, **changes: Any) -> "Space":
        return replace(self, layers=_with(self.layers, index, replace(self.layers[index], **changes)))

    def showing(self, names: Iterable[str]) -> "Space":
        """With just these of SHOW_NAMES visible."""
        wanted = {part for name in names for part in (("ux", "uy") if name == "surfaces" else (name,))}
        if unknown := wanted - set(STANDARD_LAYERS):
            raise InputError(f"cannot show {min(unknown)!r}; choose from {', '.join(SHOW_NAMES)}")
        chosen = {layer.name: layer for name, layer in STANDARD_LAYERS.items() if name in wanted}
        missing = [layer for name, layer in chosen.items() if all(name != old.name for old in self.layers)]
        layers = (replace(layer, visible=layer.name in chosen) for layer in (*self.layers, *missing))
        return replace(self, layers=tuple(layers))


@dataclass(frozen=True)
class Scene(Parameters):
    spaces: tuple[Space, ...]
    view: View = field(default_factory=View)
    filter: Filter = field(default_factory=Filter)
    camera: Camera = field(default_factory=Camera)
    sigma: float = parameter(
        4.0, "number", "Slice σ", "The scale of the slice.", low=0, above_low=True, unit="px"
    )

    @classmethod
    def of(cls, *recipes: Recipe) -> "Scene":
        return cls(tuple(Space(recipe.source.name, recipe) for recipe in recipes))

    @property
    def files(self) -> list[Path]:
        """Those that the scene was read from."""
        return [space.recipe.source.path for space in self.spaces if space.recipe.source.path]

    def with_space(self, index: int, space: Space) -> "Scene":
        return replace(self, spaces=_with(self.spaces, index, space))
