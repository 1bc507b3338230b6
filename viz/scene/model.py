"""The scene: all that determines a picture."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

from scalescope.core.applications.reconstruction.settings import Reconstructing
from scalescope.core.base.errors import InputError
from scalescope.core.base.parameters import Parameters, files_in, parameter
from scalescope.core.data.images.source import Source
from scalescope.core.space.recipe import Recipe, recipe_parameters, value_in
from scalescope.core.space.stack import NeedsImage
from scalescope.core.structure.level_sets.expression import Expression
from scalescope.viz.content.filter import IMPORTED, Filter, Selection
from scalescope.viz.scene import palette
from scalescope.viz.scene.camera import Camera
from scalescope.viz.scene.layers import (
    PRESETS,
    STANDARD,
    ContrastLayer,
    DepthSurfaceLayer,
    ImageLayer,
    Layer,
    PointFileLayer,
    PointsLayer,
    SliceLayer,
    SpotsLayer,
    all_presets,
    defining_layers,
)
from scalescope.viz.scene.lens import Cut, Lens
from scalescope.viz.scene.planes import Planes
from scalescope.viz.scene.stack_layers import STACK_LAYERS, blurs_with_the_slider, check_for_stack

T = TypeVar("T")
_ALIASES = {
    "surfaces": ("ux", "uy"),
    "top-point": ("top-points",),
    "spots": ("spot",),
    "scale-space-saddle": ("saddles",),
    "behind": (),
}
SHOW_NAMES = (*all_presets(), "surfaces", "behind")
MOST_SPACES = 64


def _with(items: tuple[T, ...], index: int, item: T) -> tuple[T, ...]:
    return (*items[:index], item, *items[index + 1 :])


def _described(recipe: Recipe, name: str) -> str:
    value, spec = value_in(recipe, name), recipe_parameters()[name][1]
    gaussian = recipe.settings.family == "alpha" and recipe.settings.traits.alpha == 1
    if name == "family" and value == "alpha":
        return "Gaussian" if gaussian else "Alpha"
    if name == "alpha":
        return "Gaussian" if gaussian else f"α {value:g}"
    if isinstance(value, str | Source):
        return spec.title(str(value)) if spec.choices else getattr(value, "name", str(value))
    if isinstance(value, bool):
        return f"{spec.label} {'on' if value else 'off'}"
    return f"{spec.label} {'auto' if value is None else format(value, 'g')}"


def _numbered(labels: list[str]) -> list[str]:
    """Copies are told apart by a number."""
    copies = (labels[: n + 1].count(label) for n, label in enumerate(labels))
    return [label if copy == 1 else f"{label} ({copy})" for label, copy in zip(labels, copies, strict=True)]


@dataclass(frozen=True)
class View(Parameters):
    background: str = parameter(palette.NIGHT, "colour", "Background", "Labels turn dark on a light one.")
    stretch: float = parameter(
        1.0, "number", "Stretch", "The height of the scale axis.",
        low=0.05, high=20, slider=(0.25, 4), logarithmic=True,
    )  # fmt: skip
    projection: str = parameter(
        "perspective", "choice", "Projection",
        "In parallel projection, distant things keep their size. Top and Side always use it.",
        choices=("perspective", "parallel"),
    )  # fmt: skip
    arrangement: str = parameter(
        "overlaid",
        "choice",
        "Arrange",
        "How several scale spaces share the scene.",
        choices=("overlaid", "side-by-side"),
    )
    columns: int | None = parameter(
        None, "integer", "Columns", "Spaces in a row, side by side.", low=1, unset="one row"
    )
    box: bool = parameter(True, "switch", "Bounding box", "Draw a box around each scale space.")
    axes: bool = parameter(True, "switch", "Axis labels", "Label σ, x and y.")
    units: str = parameter(
        "pixels", "choice", "Units", "Of axes, readouts and the table. Physical ones need a pixel's size.",
        choices=("pixels", "physical"),
    )  # fmt: skip
    legend: bool = parameter(True, "switch", "Legend", "Say what the colours mean.")

    @property
    def physical(self) -> bool:
        return self.units == "physical"

    @property
    def parallel(self) -> bool:
        return self.projection == "parallel"


@dataclass(frozen=True)
class Flat(Parameters):
    """The settings of the 2D view."""

    backdrop: str = parameter(
        "slice", "choice", "Picture",
        "The slice at σ with what is near that scale, or the sharp image with the points of all scales.",
        choices=("slice", "image"), titles=(("slice", "Slice at σ"), ("image", "Sharp image")),
    )  # fmt: skip
    circles: bool = parameter(
        True, "switch", "Circles", "The scene's points, with the radius of a blob of their scale."
    )
    critical_points: bool = parameter(
        True,
        "switch",
        "Critical points",
        "Those of the slice. Large dots are on the paths that the scene shows.",
    )
    contours: bool = parameter(
        False,
        "switch",
        "Contours",
        "Where the scene's surfaces cut the slice; without any, ux = 0 and uy = 0.",
    )
    scale_bar: bool = parameter(True, "switch", "Scale bar", "In physical units if a pixel's size is known.")


@dataclass(frozen=True)
class Rebuilding(Reconstructing):
    colour: bool = parameter(False, "switch", "Colour", "Rebuild red, green and blue, if the image has them.")


@dataclass(frozen=True)
class SceneSpace:
    """One scale space and its layers."""

    name: str
    recipe: Recipe
    layers: tuple[Layer, ...] = tuple(PRESETS[STANDARD])
    mask: Source | None = None  # points are shown only where this image is above 0
    patches: tuple[Source, ...] = ()  # the edits of its photograph, in order; see `retouching`

    def __post_init__(self) -> None:
        unique: dict[str, Layer] = {}
        for layer in self.layers:
            id, copy = layer.id, 1
            while id in unique:
                copy += 1
                id = f"{layer.preset}#{copy}"
            unique[id] = layer if id == layer.id else replace(layer, id=id)
        object.__setattr__(self, "layers", tuple(unique.values()))
        self._check_dimensions()

    def _check_dimensions(self) -> None:
        stack = self.recipe.options.stack
        if stack and not self.recipe.settings.traits.exactly_alpha:
            raise NeedsImage("families and methods other than the exact alpha scale spaces")
        for layer in self.layers:
            if stack:
                check_for_stack(layer)
            for text in layer.expressions:
                Expression(text, stack)

    @property
    def spots(self) -> SpotsLayer | None:
        """The layer whose spots are being counted: the first that is shown."""
        return next((one for one in self.layers if isinstance(one, SpotsLayer) and one.visible), None)

    def first(self, kind: type[T]) -> T | None:
        """Of its layers of a kind, shown or not."""
        return next((one for one in self.layers if isinstance(one, kind)), None)

    def with_layer(self, index: int, **changes: Any) -> "SceneSpace":
        layer = self.layers[index]
        if isinstance(layer, ContrastLayer) and changes.get("expression") not in (None, *layer.expressions):
            changes = {"low": None, "high": None} | changes  # they were values of another quantity
        return replace(self, layers=_with(self.layers, index, replace(layer, **changes)))

    def with_slice(self) -> "SceneSpace":
        """With a slice that is visible."""
        slices = [n for n, layer in enumerate(self.layers) if isinstance(layer, SliceLayer)]
        if any(one.visible and isinstance(one, SliceLayer | DepthSurfaceLayer) for one in self.layers):
            return self
        if self.recipe.options.stack and any(
            one.visible and blurs_with_the_slider(one) for one in self.layers
        ):
            return self
        if slices:
            return self.with_layer(slices[0], visible=True)
        return replace(self, layers=(*self.layers, replace(all_presets()["slice"], visible=True)))

    def showing(self, names: Collection[str]) -> "SceneSpace":
        """With just these of SHOW_NAMES visible, and any point files."""
        wanted = {part for name in names for part in _ALIASES.get(name, (name,))}
        if unknown := wanted - set(all_presets()):
            raise InputError(f"cannot show {min(unknown)!r}; choose from {', '.join(SHOW_NAMES)}")
        chosen = [layer for id, layer in all_presets().items() if id in wanted]
        missing = [layer for layer in chosen if all(layer.id != old.preset for old in self.layers)]
        layers = (
            replace(layer, visible=layer.preset in wanted or isinstance(layer, PointFileLayer))
            for layer in (*self.layers, *missing)
        )
        space = replace(self, layers=tuple(layers))
        for layer in chosen:
            if "behind" in names and isinstance(layer, PointsLayer):
                space = space.with_defining_layers(layer.type, True)
        return space

    def _like(self, wanted: Layer) -> int | None:
        return next((n for n, layer in enumerate(self.layers) if layer.subject == wanted.subject), None)

    def shows_defining_layers(self, type: str) -> bool:
        places = [self._like(layer) for layer in defining_layers(type)]
        return bool(places) and all(n is not None and self.layers[n].visible for n in places)

    def with_defining_layers(self, type: str, visible: bool) -> "SceneSpace":
        """With the surfaces or the response volume of a type of point shown, or hidden."""
        space = self
        for layer in defining_layers(type):
            if (index := space._like(layer)) is not None:
                space = space.with_layer(index, visible=visible, opacity=layer.opacity)
            elif visible:
                space = replace(space, layers=(*space.layers, layer))
        return space


@dataclass(frozen=True)
class Scene(Parameters):
    spaces: tuple[SceneSpace, ...]
    view: View = field(default_factory=View)
    filter: Filter = field(default_factory=Filter)
    camera: Camera = field(default_factory=Camera)
    sigma: float = parameter(
        4.0, "number", "Slice σ", "The scale of the slice.", low=0, above_low=True, unit="px"
    )
    views: tuple[Camera, ...] = ()  # that the user saved
    selection: Selection | None = None
    rebuilding: Rebuilding = field(default_factory=Rebuilding)
    flat: Flat = field(default_factory=Flat)
    lens: Lens | None = None
    cut: Cut = field(default_factory=Cut)
    planes: Planes = field(default_factory=Planes)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 1 <= len(self.spaces) <= MOST_SPACES:
            raise InputError(f"a scene holds 1 to {MOST_SPACES} scale spaces, not {len(self.spaces)}")
        if any(space.recipe.options.stack != self.stack for space in self.spaces):
            raise InputError("a stack and a 2D image cannot share a scene")
        if self.stack and self.lens:
            raise NeedsImage("the lens and the surfaces behind points")
        if self.selection and self.selection.space >= len(self.spaces):
            object.__setattr__(self, "selection", None)
        if self.selection and self.selection.type == IMPORTED and not self.selected_file:
            object.__setattr__(self, "selection", None)

    @property
    def stack(self) -> bool:
        """Whether it shows stacks, so that its height is z and not the scale."""
        return self.spaces[0].recipe.options.stack

    @property
    def span(self) -> tuple[float, float]:
        """The heights that pass the filter."""
        return (-math.inf, math.inf) if self.stack else self.filter.span

    @property
    def selected_file(self) -> Source | None:
        """The file of the selected point, if it was imported."""
        if self.selection is None:
            return None
        files = (one for one in self.spaces[self.selection.space].layers if isinstance(one, PointFileLayer))
        return next((one.source for one in files if one.id == self.selection.layer), None)

    def after(self, old: "Scene") -> "Scene":
        """Without the selection if its number would now mean another point."""
        same = [space.recipe for space in self.spaces] == [space.recipe for space in old.spaces]
        same &= self.filter.at_limits == old.filter.at_limits
        same &= self.selection != old.selection or self.selected_file == old.selected_file
        return self if same else replace(self, selection=None)

    @property
    def labels(self) -> list[str]:
        """For each space, what sets it apart from the others."""
        names = [space.name for space in self.spaces]
        columns = [names]
        for name in recipe_parameters():
            if len({value_in(space.recipe, name) for space in self.spaces}) == 1:
                continue
            column = [_described(space.recipe, name) for space in self.spaces]
            if len(set(zip(*columns, column, strict=True))) > len(set(zip(*columns, strict=True))):
                columns.append(column)
        if len(set(names)) == 1 and len(columns) > 1:
            del columns[0]
        return _numbered([", ".join(filter(None, parts)) for parts in zip(*columns, strict=True)])

    @classmethod
    def of(cls, *recipes: Recipe) -> "Scene":
        view = View(arrangement="side-by-side" if len(recipes) > 1 else "overlaid")
        spaces = tuple(
            SceneSpace(one.source.name, one, STACK_LAYERS if one.options.stack else SceneSpace.layers)
            for one in recipes
        )
        if recipes and recipes[0].options.stack:  # whose spots a blur of several pixels would hide
            return cls(spaces, View(arrangement="side-by-side"), Filter(points=1000), sigma=1.0)
        return cls(spaces, view)

    @property
    def files(self) -> list[Path]:
        """Those that the scene was read from."""
        sources = [one for space in self.spaces for one in (space.recipe.source, space.mask) if one]
        sources += [
            one.source for space in self.spaces for one in space.layers if isinstance(one, PointFileLayer)
        ]
        layers = (one for space in self.spaces for one in space.layers)
        sources += [one.regions for one in layers if isinstance(one, SpotsLayer) and one.regions]
        named = [path for space in self.spaces for path in files_in(space.recipe.settings)]
        return named + [source.path for source in sources if source.path]

    def with_lens(self, lens: Lens | None) -> "Scene":
        """A close-up is another world than the whole, so the camera is fitted anew between the two."""
        same = bool(lens and lens.close_up) == bool(self.lens and self.lens.close_up)
        return replace(self, lens=lens, camera=self.camera if same else replace(self.camera, distance=None))

    def backdrop(self, index: int) -> ImageLayer | SliceLayer:
        """The layer of a space that the 2D view shows: the first of its kind that is visible, if any is."""
        kind: Any = ImageLayer if self.flat.backdrop == "image" else SliceLayer
        layers = [layer for layer in self.spaces[index].layers if isinstance(layer, kind)]
        chosen: ImageLayer | SliceLayer = min(layers, key=lambda one: not one.visible, default=kind())
        return chosen

    def with_space(self, index: int, space: SceneSpace) -> "Scene":
        return replace(self, spaces=_with(self.spaces, index, space))
