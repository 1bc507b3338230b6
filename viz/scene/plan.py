"""What must be computed to show a scene."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

from scalescope.core.base.work import Progress, silent
from scalescope.viz import content
from scalescope.viz.content import points, previews, selection, spaces
from scalescope.viz.content.needs import Need, Results, with_inputs
from scalescope.viz.content.sought import Sought
from scalescope.viz.scene import layers
from scalescope.viz.scene.lens import Lens
from scalescope.viz.scene.model import Scene, SceneSpace
from scalescope.viz.scene.palette import ink_on
from scalescope.viz.scene.stack_layers import whole_need

Plan = dict[Hashable, tuple[Need[Any], ...]]
"""For each slot, what it should show, followed by ever coarser previews."""

Contents = dict[Hashable, Any]
"""What each slot of a plan has so far."""


@dataclass(frozen=True)
class ExtentSlot:
    space: int


@dataclass(frozen=True)
class LensSlot:
    """The extent of the lens."""

    space: int


@dataclass(frozen=True)
class LayerSlot:
    space: int
    layer: int

    def layer_in(self, scene: Scene) -> layers.Layer:
        return scene.spaces[self.space].layers[self.layer]


@dataclass(frozen=True)
class AroundSlot(LayerSlot):
    """All of a layer, dimmed around the lens."""


@dataclass(frozen=True)
class HighlightSlot:
    """The selection's `line` or `dot`, or the `outline` that sets the line off."""

    space: int
    part: str

    def layer_in(self, scene: Scene) -> layers.Layer:
        if self.part == "line":
            return layers.PathsLayer(size=5)
        if self.part == "outline":
            return layers.PathsLayer(colour=ink_on(scene.view.background), size=9)
        return layers.PointsLayer(size=18)


def _sought(space: SceneSpace) -> Sought | None:
    layer = space.first(layers.ObjectLayer)
    return Sought(space.recipe, layer.lasso, space.mask) if layer else None


def search_in(scene: Scene, index: int) -> layers.Search | None:
    """The search of a space for the scene's object, if its layers ask for one."""
    space = scene.spaces[index]
    if not (space.first(layers.InstancesLayer) or space.first(layers.MatchesLayer)):
        return None
    how = space.first(layers.InstancesLayer) or layers.InstancesLayer()
    for origin, other in enumerate(scene.spaces):
        if sought := _sought(other):
            found = content.locating.search(sought, space.recipe, how.matched, how.thorough)
            return layers.Search(found, origin, spaces.extent(spaces.space_of(other.recipe)))
    return None


def context_of(scene: Scene, index: int) -> layers.Context:
    space = scene.spaces[index]
    ellipsoids = any(isinstance(one, layers.EllipsoidsLayer) and one.visible for one in space.layers)
    stability = ellipsoids or scene.filter.max_spread is not None
    window = spaces.own_window(spaces.image_of(space.recipe))
    return layers.Context(
        spaces.space_of(space.recipe),
        scene.filter,
        scene.sigma,
        space.mask,
        stability,
        window,
        space.recipe.options,
        sought=_sought(space),
        search=search_in(scene, index),
        planes=scene.planes if scene.stack else None,
    )


def picked_in(scene: Scene) -> Need[Any]:
    assert scene.selection is not None
    space = spaces.space_of(scene.spaces[scene.selection.space].recipe)
    if source := scene.selected_file:
        return selection.picked_import(
            space, points.file_set(points.file_points(source)), scene.selection.index
        )
    for layer in scene.spaces[scene.selection.space].layers:
        if isinstance(layer, layers.SpotsLayer) and layer.id == scene.selection.layer:
            spots = layer.points(context_of(scene, scene.selection.space))
            return selection.picked_spot(space, spots, scene.selection.index)
    return selection.picked(space, scene.selection, scene.filter.at_limits)


def need_of(scene: Scene, index: int, layer: layers.Layer) -> Need[Any]:
    """What a layer of a space shows: all of it, or what is in the lens."""
    context = context_of(scene, index)
    return scene.lens.need(layer, context) if scene.lens else whole_need(layer, context)


def framed_slots(scene: Scene) -> list[Hashable]:
    """For each space, the slot of the extent that fills its box on the stage."""
    kind = LensSlot if scene.lens and scene.lens.close_up else ExtentSlot
    return [kind(s) for s in range(len(scene.spaces))]


def _in_lens(
    scene: Scene, lens: Lens, slot: LayerSlot, whole: Plan, planned: list[Need[Any]]
) -> tuple[Need[Any], ...]:
    """While the whole is being traced, the part around the lens stands in for it."""
    layer, space = slot.layer_in(scene), spaces.space_of(scene.spaces[slot.space].recipe)
    need, tracing = need_of(scene, slot.space, layer), content.structure.structure(space)
    later = previews.Later(need, space)
    if isinstance(layer, layers.TableLayer) and len(whole[slot]) > 1:
        return need, previews.in_lens(space, lens.aim, later, True)
    sampled = isinstance(layer, layers.ImageLayer | layers.QuantityLayer)
    if sampled and tracing in planned:
        return replace(need, after=(tracing,)), previews.in_lens(space, lens.aim, later, False)
    return (need,)


def _through_lens(scene: Scene, lens: Lens, whole: Plan) -> Plan:
    built = [spaces.space_of(space.recipe) for space in scene.spaces]
    plan: Plan = {LensSlot(s): (content.lens.extent(space, lens.aim),) for s, space in enumerate(built)}
    planned = with_inputs((options[0] for options in whole.values()), lambda need: False)
    for slot, options in whole.items():
        if isinstance(slot, LayerSlot):
            plan[slot] = _in_lens(scene, lens, slot, whole, planned)
            if lens.shows_around(slot.layer_in(scene)):
                plan[AroundSlot(slot.space, slot.layer)] = options
        elif not (isinstance(slot, HighlightSlot) and lens.close_up):
            plan[slot] = options
        elif slot.part == "dot":  # the line would cover the colours of the path
            plan[slot] = (lens.narrowed(options[0], built[slot.space]),)
    return plan


def _options(layer: layers.Layer, context: layers.Context, seen: Need[Any] | None) -> tuple[Need[Any], ...]:
    """`seen` is the overview of a large image, which comes before all else."""
    need = whole_need(layer, context)
    coarser = [need.draft] if need.draft else layer.previews(context)
    if seen and coarser:
        coarser.append(previews.marks(seen, previews.Later(need, context.space)))
    elif seen and isinstance(layer, layers.ImageLayer) and not layer.sigma:
        coarser.append(previews.floor(seen, layer.limits))
    return need, *coarser


def plan_for(scene: Scene, compiling: bool = False) -> Plan:
    """While the tracer is `compiling`, paths get a stand-in that does without it."""
    plan: Plan = {}
    for s, space in enumerate(scene.spaces):
        context, seen = context_of(scene, s), previews.overview_of(space.recipe)
        plan[ExtentSlot(s)] = spaces.extent(context.space), *([previews.extent(seen)] if seen else [])
        for n, layer in enumerate(space.layers):
            if layer.visible:
                plan[LayerSlot(s, n)] = _options(layer, context, seen)
                if compiling and isinstance(layer, layers.PathsLayer) and layer.of == "u":
                    plan[LayerSlot(s, n)] += (previews.uncompiled_paths(context.space, scene.filter),)
    if scene.selection:
        for part, marks in (("outline", "line"), ("line", "line"), ("dot", "dot")):
            plan[HighlightSlot(scene.selection.space, part)] = (selection.highlight(picked_in(scene), marks),)
    return _through_lens(scene, scene.lens, plan) if scene.lens else plan


def read_inputs(scene: Scene, progress: Progress = silent) -> Results:
    """Decode the input files, which finds what is wrong with them before the scene is shown.

    Of a large image the overview is enough, since that too goes through all of its file.
    """
    results = Results()
    files = [one for space in scene.spaces for one in space.layers if isinstance(one, layers.PointFileLayer)]
    for recipe in (space.recipe for space in scene.spaces):
        if not ((seen := previews.overview_of(recipe)) and results.value(seen)):
            results.complete([spaces.space_of(recipe)], progress)
    results.complete([points.file_points(layer.source) for layer in files])
    results.complete([points.mask_in(spaces.space_of(s.recipe), s.mask) for s in scene.spaces if s.mask])
    return results


def notes_on(scene: Scene, results: Results) -> list[str]:
    """The defaults that were taken in reading the scene's files and building its spaces, as this does."""
    results.complete(spaces.space_of(space.recipe) for space in scene.spaces)
    notes: dict[str, list[str]] = {}
    for recipe in (space.recipe for space in scene.spaces):
        notes.setdefault(recipe.source.label, []).extend(results.value(spaces.build_of(recipe)).notes)
    return [f"{label}: {'; '.join(dict.fromkeys(some))}" for label, some in notes.items() if some]


def contents_of(scene: Scene, results: Results, progress: Progress = silent) -> Contents:
    """Everything that a scene shows, computed on this thread."""
    needs = {slot: options[0] for slot, options in plan_for(scene).items()}
    results.complete(needs.values(), progress)
    return {slot: results[need] for slot, need in needs.items()}
