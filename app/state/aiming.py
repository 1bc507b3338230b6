"""Put the lens somewhere, and take it away."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from scalescope.app.state.document import Document
from scalescope.app.state.scheduler import Scheduler
from scalescope.core.structure.detectors.catalogue import DETECTORS
from scalescope.viz import content
from scalescope.viz.content.previews import overview_of
from scalescope.viz.content.selection import Picked
from scalescope.viz.content.shapes import Extent, from_drawing
from scalescope.viz.content.spaces import extent, space_of
from scalescope.viz.scene.camera import Camera
from scalescope.viz.scene.layers import PointsLayer
from scalescope.viz.scene.lens import CLOSE_ELEVATION, Lens
from scalescope.viz.scene.model import Scene, SceneSpace
from scalescope.viz.scene.plan import need_of, picked_in

_ON_A_POINT = Lens(reach=2, octaves=0.7, follows="selection")
_ROAMING = Lens(outside="dimmed", spotlight=False)
_FIRST_SIGMA = 1 / 40  # of the image's longer side, for a lens that is easy to see and to grab


def _unexplained(space: SceneSpace) -> SceneSpace:
    for type in [layer.type for layer in space.layers if isinstance(layer, PointsLayer)]:
        if space.shows_defining_layers(type):
            space = space.with_defining_layers(type, False)
    return space


class Aiming:
    def __init__(self, document: Document, scheduler: Scheduler) -> None:
        self._document, self._results = document, scheduler.results

    @property
    def extent(self) -> Extent | None:
        """Of the current space, once it is known."""
        recipe = self._document.space.recipe
        seen = (need := overview_of(recipe)) and self._results.get(need)
        return self._results.get(extent(space_of(recipe))) or (seen.extent if seen else None)

    @property
    def selected(self) -> Picked | None:
        scene = self._document.scene
        return self._results.get(picked_in(scene)) if scene.selection else None

    def within(self, lens: Lens) -> Lens:
        """With its centre in the current space."""
        if (edges := self.extent) is None:
            return lens
        return replace(
            lens,
            x=min(max(lens.x, edges.left + 0.5), edges.right - 0.5),
            y=min(max(lens.y, edges.top + 0.5), edges.bottom - 0.5),
            sigma=min(max(lens.sigma, edges.sigma_min), edges.sigma_max),
        )

    def edit(self, **changes: object) -> None:
        def changed(scene: Scene) -> Scene:
            return scene.with_lens(scene.lens and self.within(replace(scene.lens, **changes)))  # type: ignore[arg-type]

        if changes.get("follows") == "camera":  # there is nowhere to fly to in a close-up
            changes |= {"outside": "dimmed", "spotlight": False}
        self._document.edit(changed, ("lens", *changes))

    def toggle(self) -> None:
        if self._document.scene.lens:
            self.close()
        elif self.selected:
            self.snap()
        elif edges := self.extent:
            middle = (edges.left + edges.right) / 2, (edges.top + edges.bottom) / 2
            sigma = _FIRST_SIGMA * math.prod(edges.high[:2] - edges.low[:2]) ** 0.5
            self._open(self.within(replace(_ROAMING, x=middle[0], y=middle[1], sigma=sigma)), "top-point")

    def snap(self) -> None:
        """To the selection. A lens that is open keeps its size and its layers."""
        scene = self._document.scene
        if scene.selection and (found := self.selected):
            type = scene.selection.type if scene.selection.type in DETECTORS else "top-point"
            self._explain(None if scene.lens else type, found.place)

    def show_behind(self, layer: PointsLayer, visible: bool) -> None:
        """At the selected point if it is one of the layer's, or else at the strongest that is shown."""
        document = self._document
        place: Iterable[float] | None = None
        scene, found = document.scene, self.selected
        marks = self._results.get(need_of(scene, document.current, layer))
        if found and scene.selection and scene.selection.type == layer.type:
            place = found.place
        elif marks and len(marks.points):
            place = np.ravel(from_drawing(marks.points[:1]))
        if visible and place is not None:
            self._explain(layer.type, place)
        elif not visible and scene.lens and scene.lens.follows == "selection":
            self.close()
        else:
            document.edit_space(lambda space: space.with_defining_layers(layer.type, visible))

    def _explain(self, type: str | None, place: Iterable[float]) -> None:
        """Look at a point, with what is behind the points of a `type`."""
        lens = self._document.scene.lens or _ON_A_POINT
        x, y, sigma = map(float, place)
        self._open(replace(lens, x=x, y=y, sigma=sigma, follows="selection", spotlight=True), type)

    def _open(self, lens: Lens, type: str | None) -> None:
        document = self._document
        space, selection = self._results.get(space_of(document.space.recipe)), document.scene.selection
        turn = space and lens.close_up and "top-point" in (type, selection and selection.type)

        def opened(scene: Scene) -> Scene:
            scene = replace(scene.with_lens(lens), sigma=lens.sigma)  # or the slice would miss the lens
            if type:
                scene = replace(
                    scene, spaces=tuple(one.with_defining_layers(type, True) for one in scene.spaces)
                )
            if turn and space:
                scene = replace(
                    scene,
                    camera=Camera(
                        content.lens.best_azimuth(space, lens.aim, CLOSE_ELEVATION), CLOSE_ELEVATION
                    ),
                )
            return scene

        document.edit(opened)

    def close(self) -> None:
        """What was behind the points goes too, or it would fill the whole scene."""
        self._document.edit(lambda s: replace(s.with_lens(None), spaces=tuple(map(_unexplained, s.spaces))))
