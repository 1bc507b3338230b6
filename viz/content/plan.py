"""What must be computed to show a scene."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any

from scalescope.core.work import Progress, silent
from scalescope.viz.content import levels, spaces, structure
from scalescope.viz.content.needs import Need, Results
from scalescope.viz.scene import layers
from scalescope.viz.scene.model import Scene

Plan = dict[Hashable, tuple[Need[Any], ...]]
"""For each slot, what it should show, followed by ever coarser previews."""

Contents = dict[Hashable, Any]
"""What each slot of a plan has so far."""


@dataclass(frozen=True)
class ExtentSlot:
    space: int


@dataclass(frozen=True)
class LayerSlot:
    space: int
    layer: int


def _traced(space: Need[Any], marks: Callable[[Need[Any], bool], Need[Any]]) -> tuple[Need[Any], ...]:
    previews = (marks(structure.coarse_structure(space, factor), False) for factor in structure.PREVIEWS)
    return marks(structure.structure(space), True), *previews


def layer_needs(scene: Scene, space: Need[Any], layer: layers.Layer) -> tuple[Need[Any], ...]:
    match layer:
        case layers.ImageLayer():
            return (spaces.floor(space, layer.sigma),)
        case layers.SliceLayer():
            return (spaces.slice_at(space, scene.sigma, layer.full_contrast),)
        case layers.VolumeLayer():
            return (levels.cloud(space, layer.expression),)
        case layers.SurfaceLayer():
            return (levels.surface(space, layer.expression, layer.level, layer.detail),)
        case layers.PathsLayer():
            return _traced(space, lambda found, final: structure.path_marks(found, scene.filter, final))
        case layers.PointsLayer(type=type):
            return _traced(
                space, lambda found, final: structure.point_marks(found, type, scene.filter, final)
            )
    raise TypeError(layer)


def plan_for(scene: Scene) -> Plan:
    plan: Plan = {}
    for s, space in enumerate(scene.spaces):
        built = spaces.space_of(space.recipe)
        plan[ExtentSlot(s)] = (spaces.extent(built),)
        for n, layer in enumerate(space.layers):
            if layer.visible:
                plan[LayerSlot(s, n)] = layer_needs(scene, built, layer)
    return plan


def read_inputs(scene: Scene, progress: Progress = silent) -> Results:
    """Decode the images, which finds what is wrong with them before the scene is shown."""
    results = Results()
    results.complete([spaces.space_of(space.recipe) for space in scene.spaces], progress)
    return results


def contents_of(scene: Scene, results: Results, progress: Progress = silent) -> Contents:
    """Everything that a scene shows, computed on this thread."""
    needs = {slot: options[0] for slot, options in plan_for(scene).items()}
    results.complete(needs.values(), progress)
    return {slot: results[need] for slot, need in needs.items()}
