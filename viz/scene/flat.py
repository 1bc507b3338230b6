"""What the 2D view shows. The window and the exported figure draw the same things."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

import scalescope.viz.content
from scalescope.core.base.arrays import Floats, Integers
from scalescope.core.data.outlines import Outlines, outlines_of
from scalescope.viz.content import section, spaces, spots, stacks
from scalescope.viz.content.needs import Need
from scalescope.viz.content.shapes import Balls, Marks, Picture, Surface
from scalescope.viz.content.structure import structure
from scalescope.viz.scene import palette
from scalescope.viz.scene.colouring import mark_colours
from scalescope.viz.scene.layers import DotsLayer, ImageLayer, InstancesLayer, SurfaceLayer
from scalescope.viz.scene.model import Scene
from scalescope.viz.scene.plan import AroundSlot, Contents, LayerSlot, context_of
from scalescope.viz.scene.stack_layers import slice_arguments

_ZERO_CROSSINGS = (("ux", 0.0, palette.VERMILION), ("uy", 0.0, palette.BLUE))
_NEAR = math.log(2)  # points fade out an octave from the slice
SHARP_SIDE = 4096  # samples


class Circles(NamedTuple):
    """The points of one layer, as they are drawn."""

    layer: DotsLayer
    marks: Marks
    places: Floats  # rows of (x, y)
    outlines: Outlines
    colours: Integers  # uint8 [point, RGB]
    opacity: Floats  # 0 for those that are too far from the slice


def _whole(layer: int) -> str:
    return f"all points of layer {layer}"


def _layers(scene: Scene, index: int, contents: Contents) -> Iterator[tuple[Any, Any]]:
    for n, layer in enumerate(scene.spaces[index].layers):
        yield layer, contents.get(AroundSlot(index, n)) or contents.get(LayerSlot(index, n))


def _levels(scene: Scene, index: int, contents: Contents) -> tuple[tuple[str, float, str], ...]:
    shown = tuple(
        (one.expression, content.level, one.colour)
        for one, content in _layers(scene, index, contents)
        if isinstance(one, SurfaceLayer) and isinstance(content, Surface)
    )
    return shown or _ZERO_CROSSINGS


def _of_stack(scene: Scene, index: int, contents: Contents, side: int) -> dict[str, Need[Any]]:
    context, layer = context_of(scene, index), scene.backdrop(index)
    if isinstance(layer, ImageLayer):
        return {
            "picture": stacks.maximum_over_z(context.space, 0.0, layer.limits, context.window, SHARP_SIDE)
        }
    needs: dict[str, Need[Any]] = {"picture": stacks.slice_at(*slice_arguments(layer, context, side))}
    if scene.flat.contours:
        space, levels = stacks.transformed(context.space), _levels(scene, index, contents)
        needs["contours"] = stacks.contours(space, scene.sigma, scene.planes.place, levels)
    return needs


def flat_needs(
    scene: Scene, index: int, contents: Contents, slice_side: int = spaces.SLICE_SIDE
) -> dict[str, Need[Any]]:
    """The `picture`, its `outlines`, and a slice's `critical` points and `contours`, given the scene's."""
    context, layer = context_of(scene, index), scene.backdrop(index)
    space = context.space
    if scene.stack:
        return _of_stack(scene, index, contents, slice_side)
    needs: dict[str, Need[Any]] = {}
    if context.search and (located := scene.spaces[index].first(InstancesLayer)) and located.visible:
        needs["outlines"] = scalescope.viz.content.locating.flat_outlines(
            context.search.found, located.colour
        )
    if scene.flat.circles and scene.lens and scene.lens.close_up:  # the scene has only what is in the lens
        for n, one in enumerate(scene.spaces[index].layers):
            if isinstance(one, DotsLayer) and one.visible:
                needs[_whole(n)] = one.need(context)
    if isinstance(layer, ImageLayer):
        needs["picture"] = spaces.floor(space, 0.0, layer.limits, context.window, SHARP_SIDE)
        if scene.flat.circles and (counted := scene.spaces[index].spots):
            needs["contours"] = spots.overlay(counted.points(context))
        return needs
    needs["picture"] = layer.picture(context, slice_side)
    if scene.flat.critical_points:
        needs["critical"] = section.critical_points(
            space, structure(space, "u", scene.filter), scene.sigma, scene.filter
        )
    if scene.flat.contours:
        levels = _levels(scene, index, contents)
        needs["contours"] = section.contours(space, structure(space), scene.sigma, levels)
    return needs


def circles_on(
    picture: Picture, scene: Scene, index: int, contents: Contents, flat: dict[str, Any]
) -> list[Circles]:
    """On the image, the points of all scales; on a slice, those near its own. `flat` has the `flat_needs`."""
    found, (across, down) = [], picture.extent.aspect
    for n, (layer, in_scene) in enumerate(_layers(scene, index, contents)):
        marks = flat.get(_whole(n), in_scene)
        if not (
            scene.flat.circles
            and isinstance(layer, DotsLayer)
            and isinstance(marks, Marks)
            and marks.table is not None
        ):
            continue
        points, opacity = marks.table, np.ones(len(marks.points))
        if picture.sigma is not None:
            nearness = 1 - np.abs(np.log(points.sigma / picture.sigma)) / _NEAR
            nearness = stacks.nearness(marks, picture) if isinstance(marks, Balls) else nearness
            opacity = np.where(nearness > 0, 0.25 + 0.75 * nearness, 0)
        outlines = outlines_of(points, {**points.parameters, "aspect_x": across, "aspect_y": down})
        places, colours = np.c_[points.x, points.y], mark_colours(layer, marks)
        found.append(Circles(layer, marks, places, outlines, colours, opacity * layer.opacity))
    return found
