"""The 2D view: the sharp image or the slice at the current scale, with the points on it."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, Signal
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QMenu, QToolButton

from scalescope.app.panels.base import SCENE, LinkedView
from scalescope.app.panels.section_canvas import SectionCanvas
from scalescope.app.panels.stack_bar import PlaneSlider
from scalescope.app.state.document import Document
from scalescope.app.state.scheduler import Scheduler
from scalescope.app.widgets.build import made, row
from scalescope.app.widgets.canvas import to_picture
from scalescope.app.widgets.controls import ChoiceControl, drop_down
from scalescope.app.widgets.text import Line, tooltip
from scalescope.core.base.parameters import specs
from scalescope.viz.content.filter import Selection
from scalescope.viz.content.needs import Need
from scalescope.viz.content.shapes import Picture
from scalescope.viz.content.units import units_of
from scalescope.viz.scene import readout
from scalescope.viz.scene.flat import circles_on, flat_needs
from scalescope.viz.scene.model import Flat
from scalescope.viz.scene.palette import map_for
from scalescope.viz.scene.plan import picked_in

_OF_A_SLICE = ("critical_points", "contours")


class SectionView(LinkedView):
    hovered = Signal(object)  # a Readout, or None
    export_asked = Signal()

    def __init__(self, document: Document, scheduler: Scheduler) -> None:
        super().__init__(document, scheduler)
        self.canvas, self.caption, declared = SectionCanvas(), Line(), specs(Flat)
        self.canvas.clicked.connect(self._pick)
        self.canvas.hovered.connect(lambda place: self.hovered.emit(self._readout(place)))
        self.backdrop = ChoiceControl(declared.pop("backdrop"))
        self.backdrop.setToolTip(tooltip(self.backdrop.spec.help))
        self.backdrop.edited.connect(partial(self._edit, "backdrop"))
        menu = made(QMenu, self, toolTipsVisible=True)
        self.ticks = {name: menu.addAction(spec.label) for name, spec in declared.items()}
        for name, action in self.ticks.items():
            action.setCheckable(True)
            action.setToolTip(tooltip(declared[name].help))
            action.triggered.connect(partial(self._tick, name))
        marks = made(QToolButton, text="Marks  ", toolTip="Choose what is drawn over the picture")
        drop_down(marks, menu)
        self.export = made(
            QToolButton, text="Save…", toolTip="Write what you see as a PNG, SVG or PDF figure"
        )
        self.export.clicked.connect(self.export_asked)
        self.column.addLayout(row(self.backdrop, marks, self.export, grow=self.backdrop))
        self.column.addWidget(self.canvas, 1)
        self.z_slider = PlaneSlider(document, 2)
        self.z_slider.hide()
        self.column.addWidget(self.z_slider)
        self.column.addWidget(self.caption)
        self.takes_click: Callable[[QPointF], bool] = lambda place: (
            False
        )  # a tool that comes before selecting
        self.picture: Picture | None = None
        self._colour_map = ""

    def shows_slice(self) -> bool:
        return self.isVisible() and self.document.scene.flat.backdrop == "slice"

    def _edit(self, name: str, value: object) -> None:
        self.document.edit_part("flat", **{name: value})

    def _tick(self, name: str, *ignored: object) -> None:
        self._edit(name, self.ticks[name].isChecked())

    def needs(self) -> dict[str, Need[Any]]:
        scene, index = self.document.scene, self.document.current
        needs = flat_needs(scene, index, self.scheduler.contents(SCENE))
        if scene.selection and scene.selection.space == index:
            needs["picked"] = picked_in(scene)
        return needs

    def display(self, contents: dict[str, Any]) -> None:
        scene, canvas, picture = self.document.scene, self.canvas, contents.get("picture")
        self.backdrop.display(scene.flat.backdrop)
        for name, action in self.ticks.items():
            action.setChecked(getattr(scene.flat, name))
            action.setEnabled(scene.flat.backdrop == "slice" or name not in _OF_A_SLICE)
        self._show_depth()
        self._show(picture, scene.backdrop(self.document.current).colour_map)
        canvas.critical, canvas.picked = contents.get("critical"), contents.get("picked")
        canvas.contours = [*contents.get("contours", []), *contents.get("outlines", [])]
        canvas.circles, canvas.measured = [], None
        if picture:
            canvas.circles = circles_on(
                picture, scene, self.document.current, self.scheduler.contents(SCENE), contents
            )
            canvas.measured = picture.extent if scene.flat.scale_bar else None
        canvas.update()
        self.caption.setText(self._caption(picture) if picture else "")

    def _show_depth(self) -> None:
        scene, extent, box = self.document.scene, self.extent(), self.backdrop.box
        box.setItemText(
            box.findData("image"), "Maximum over z" if scene.stack else self.backdrop.spec.title("image")
        )
        self.ticks["critical_points"].setVisible(not scene.stack)
        self.z_slider.setVisible(scene.stack and scene.flat.backdrop == "slice")
        if extent and extent.slices:
            self.z_slider.display(extent)

    def _show(self, picture: Picture | None, colour_map: str) -> None:
        if picture is self.picture and colour_map == self._colour_map:
            return
        self.picture, self._colour_map = picture, colour_map
        if picture is None:
            self.canvas.display(QImage())
            return
        extent, image = picture.extent, to_picture(picture.levels, map_for(colour_map, picture.scale))
        self.canvas.crisp = picture.sigma is None
        self.canvas.display(image, (extent.left, extent.right, extent.top, extent.bottom), extent.aspect)

    def _caption(self, picture: Picture) -> str:
        if picture.sigma is None:
            counts = [f"{one.layer.name}: {len(one.places):,}" for one in self.canvas.circles]
            return "  ·  ".join(counts) or "No points are shown"
        unit = units_of(picture.extent, self.document.scene.view.physical).sigma
        scale = f"σ {picture.sigma * unit.pixel:.3g} {unit.name}"
        if picture.z is not None:
            return f"Slice {picture.z} of 0 to {picture.extent.slices - 1}, {scale}"
        if not self.canvas.critical:
            return scale
        maxima, minima, saddles = np.bincount(self.canvas.critical.kind, minlength=3)
        return f"{scale}: {maxima:,} max, {minima:,} min, {saddles:,} saddle"

    def _readout(self, place: QPointF | None) -> readout.Readout | None:
        if place is None or self.picture is None:
            return None
        space, canvas = self.document.current, self.canvas
        found = readout.on_picture(space, self.picture, *canvas.to_image(place))
        if found is None or (hit := canvas.mark_at(place)) is None:
            return found
        circles, n = hit
        name, marks = (circles.layer.singular, circles.marks) if circles else ("Path", canvas.critical)
        assert marks is not None
        mark = readout.on_mark(space, name, marks, n)
        unit = units_of(self.picture.extent, self.document.scene.view.physical).sigma
        return found._replace(mark=f"{mark.mark} of σ {unit.text(mark.sigma)}" if circles else mark.mark)

    def _pick(self, place: QPointF) -> None:
        if self.takes_click(place):
            return
        selection, space = None, self.document.current
        if hit := self.canvas.mark_at(place):
            circles, n = hit
            if circles:
                selection = circles.layer.selection(space, int(circles.marks.index[n]))
            elif self.canvas.critical:
                selection = Selection(space, "path", int(self.canvas.critical.index[n]))
        self.document.select(selection)
