"""The count of spots, its limits, and corrections by hand."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtWidgets import QLabel, QPushButton, QToolButton

from scalescope.app.panels.base import Panel
from scalescope.app.state.document import Document
from scalescope.app.state.scheduler import Scheduler
from scalescope.app.widgets.build import made, row
from scalescope.app.widgets.canvas import Canvas
from scalescope.app.widgets.files import ask_to_open
from scalescope.app.widgets.form import Form
from scalescope.app.widgets.histogram import HistogramControl
from scalescope.app.widgets.text import Note, in_window_words, sentence, tooltip
from scalescope.app.widgets.theme import icon
from scalescope.core.base.parameters import specs
from scalescope.core.data.images.options import ImageOptions
from scalescope.viz.content.spaces import image_of
from scalescope.viz.content.spot_choice import ADDED, STRUCK, SpotLimits
from scalescope.viz.content.spots import EVERY_SPOT, SpotSet, after_click
from scalescope.viz.scene.layers import SpotsLayer
from scalescope.viz.scene.plan import context_of

_VIEW = "spots"
_REACH = 5  # screen pixels by which a click may miss a small circle
_LIMITS = {"significance": ("significance", "significance_to"), "sigma": ("sigma_from", "sigma_to")}
_TITLES = {"significance": "Significance, in deviations of the noise", "sigma": "Size σ, in pixels"}
_CORRECTING = (
    "In the 2D view, click a circle to strike it out, a cross to take that back, or elsewhere to add."
)
_IN_3D = "This count is of one slice. In 3D each spot of the stack is found once, at its depth."
_REGIONS = "Choose a label image, in which each cell has a number, to count the spots of each."


def _facts(spots: SpotSet, counted: Any) -> str:
    points = spots.points[counted]
    facts = [f"Median radius {np.median(points['radius']):.3g} px"] if len(points) else []
    if doubtful := np.count_nonzero(points["doubt"] != ""):
        facts.append(f"{doubtful:,} with doubtful measures")
    facts += [f"{len(rows):,} {action}" for action in (STRUCK, ADDED) if (rows := spots.rows(action))]
    lines = [", ".join(facts)] if facts else []
    if spots.regions:
        inside, names = points["region"][points["region"] != 0], spots.regions.names
        empty = len(names) - len(np.unique(inside))
        lines.append(f"{len(inside):,} in {len(names):,} regions, {empty:,} of them empty")
    return "\n".join([*lines, *(f"{sentence(in_window_words(note))}." for note in spots.notes)])


class SpotsPanel(Panel):
    """It is in use while the current space shows spots."""

    in_use = Signal(bool)
    export_asked = Signal()
    stack_asked = Signal()
    regions_chosen = Signal(Path)

    def __init__(self, document: Document, scheduler: Scheduler) -> None:
        super().__init__(document, scheduler)
        self.spots: SpotSet | None = None
        self.count, self.facts, self.hint = QLabel(), Note(), Note(_CORRECTING)
        font = self.count.font()
        font.setPointSizeF(1.6 * font.pointSizeF())
        self.count.setFont(font)
        self.form = Form(SpotLimits, self._edit, ["polarity"])
        self.page = Form(ImageOptions, document.edit_recipe, ["page"])
        self.in_3d = made(QPushButton, "Count the whole stack in 3D", toolTip=tooltip(_IN_3D))
        self.in_3d.clicked.connect(self.stack_asked)
        self.in_3d.hide()
        for part in (self.count, self.page, self.in_3d, self.form):
            self.column.addWidget(part)
        declared = specs(SpotLimits)
        self.limits = {
            name: HistogramControl(declared[low], declared[high], logarithmic=True)
            for name, (low, high) in _LIMITS.items()
        }
        for name, control in self.limits.items():
            control.edited.connect(partial(self._limit, name))
            self.column.addWidget(QLabel(_TITLES[name]))
            self.column.addWidget(control)
        self._add_buttons()
        self.column.addWidget(self.facts)  # last, so that nothing moves under the pointer as it grows

    def _add_buttons(self) -> None:
        self.correct = made(QPushButton, "Correct", checkable=True, toolTip=tooltip(_CORRECTING))
        self.correct.toggled.connect(self.hint.setVisible)
        self.regions = made(QPushButton, "Regions…", toolTip=tooltip(_REGIONS))
        self.regions.clicked.connect(self._ask_for_regions)
        self.no_regions = made(QToolButton, icon=icon("close"), toolTip="Remove the regions", autoRaise=True)
        self.no_regions.clicked.connect(lambda: self._edit(regions=None))
        self.export = made(QPushButton, "Export…", toolTip="Write a table, a summary, ImageJ ROIs or labels")
        self.export.clicked.connect(self.export_asked)
        for button in (self.correct, self.regions, self.export):
            button.setMinimumWidth(1)  # or Qt's least width of three buttons would widen the sidebar
        self.correct.toggled.connect(lambda on: self.correct.setText("Done" if on else "Correct"))
        self.column.addSpacing(4)
        self.column.addLayout(row(self.correct, self.regions, self.no_regions, self.export, spacing=4))
        self.column.addWidget(self.hint)
        self.hint.hide()

    def _ask_for_regions(self) -> None:
        ask_to_open(self, "Label image", None, lambda paths: self.regions_chosen.emit(paths[0]))

    def _edit(self, **changes: Any) -> None:
        space = self.document.space
        if space.spots:
            self.document.edit_layer(space.layers.index(space.spots), **changes)

    def _limit(self, name: str, *ends: float | None) -> None:
        self._edit(**dict(zip(_LIMITS[name], ends, strict=True)))

    def take_click(self, canvas: Canvas, place: QPointF) -> bool:
        """Whether a click on the 2D view was meant as a correction."""
        space, spots = self.document.space, self.spots
        if not (self.correct.isChecked() and space.spots):
            return False
        if spots and canvas.frame.contains(place):
            (left, right, top, bottom), layer = canvas.edges, space.spots
            x, y = np.clip(canvas.to_image(place), (left + 0.5, top + 0.5), (right - 0.5, bottom - 0.5))
            corrections = after_click(spots, layer.corrections, x, y, _REACH / canvas.scale)
            index = space.layers.index(layer)
            # With no subject, each click is a step of its own to undo.
            self.document.edit_space(lambda old: old.with_layer(index, corrections=corrections))
        return True

    def point_with(self, canvas: Canvas) -> None:
        """Have the pointer show when clicks correct."""
        shapes = Qt.CursorShape.ArrowCursor, Qt.CursorShape.CrossCursor
        self.correct.toggled.connect(lambda on: canvas.setCursor(shapes[on]))

    def refresh(self) -> None:
        document, layer = self.document, self.document.space.spots
        context = context_of(document.scene, document.current)
        self.scheduler.plan(_VIEW, {_VIEW: (layer.points(context),)} if layer else {})
        self.spots = self.scheduler.contents(_VIEW).get(_VIEW)
        self.in_use.emit(layer is not None)
        if layer is None:
            self.correct.setChecked(False)
            return
        self.form.display(layer)
        self.correct.setVisible(not document.scene.stack)  # a click tells no z
        self.correct.setChecked(self.correct.isChecked() and not document.scene.stack)
        self.no_regions.setVisible(layer.regions is not None)
        self._show_page()
        self._show_spots(layer)

    def _show_page(self) -> None:
        recipe = self.document.space.recipe
        self.page.controls["page"].display(recipe.options.page or 1)
        if image := self.scheduler.results.get(image_of(recipe)):
            self.page.controls["page"].set_span(1, max(2, image.pages))
            self.page.setVisible(image.pages > 1)
            self.in_3d.setVisible(image.slices > 0 and not recipe.options.stack)

    def _show_spots(self, layer: SpotsLayer) -> None:
        spots = self.spots
        for name, (low, high) in _LIMITS.items():
            histogram = spots.histograms[name] if spots else None
            usual = [float(f"{end:.3g}") for end in histogram[1:]] if histogram else [1.0, 10.0]
            if spots and name == "significance":
                usual = [spots.automatic, max(usual[1], 1.1 * spots.automatic)]
            chosen = getattr(layer, low), getattr(layer, high)
            self.limits[name].display(histogram, chosen, (usual[0], usual[1]))
        if spots is None:
            self.count.setText("Counting…")
            self.facts.setText("")
            return
        counted = spots.shown(EVERY_SPOT, layer.threshold)
        self.count.setText(f"{len(counted):,} spot" + ("" if len(counted) == 1 else "s"))
        self.facts.setText(_facts(spots, counted))
