"""What is being computed, and how much is shown."""

import time

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QLabel, QProgressBar, QStatusBar, QToolButton

from scalescope.app.panels.base import SCENE
from scalescope.app.state.compiling import compiling
from scalescope.app.state.document import Document
from scalescope.app.state.jobs import Job, Jobs
from scalescope.app.state.scheduler import Scheduler
from scalescope.app.widgets.text import Line
from scalescope.viz.content import spaces
from scalescope.viz.content.shapes import Marks
from scalescope.viz.content.units import units_of
from scalescope.viz.scene.layers import Layer, PointFileLayer
from scalescope.viz.scene.plan import ExtentSlot, LayerSlot, Plan
from scalescope.viz.scene.readout import Readout

_HOVER = "hover"  # the name of the plan, and of its slot, for the value under the pointer
_PROPER = ("Laplacian", "Hessian", "Harris", "Spectral", "DoG")


def _counted(layer: Layer) -> str:
    if isinstance(layer, PointFileLayer):
        return f"in {layer.name}"
    return layer.name if layer.name.startswith(_PROPER) else layer.name[:1].lower() + layer.name[1:]


class Status(QStatusBar):
    def __init__(self, document: Document, scheduler: Scheduler, jobs: Jobs) -> None:
        super().__init__(sizeGripEnabled=False)
        self._document, self._scheduler, self._jobs = document, scheduler, jobs
        self.counts, self.activity = Line(), QLabel()
        self._pointed: Readout | None = None
        self._tally = ""
        self.bar = QProgressBar(maximum=100, textVisible=False)
        self.bar.setFixedSize(140, 8)
        self.button = QToolButton()
        self.button.setToolTip("Stop the work in the background, or take it up again")
        self.button.clicked.connect(self.cancel_or_resume)
        self.setContentsMargins(8, 0, 4, 0)
        self.setMinimumHeight(self.button.sizeHint().height() + 8)
        self.addWidget(self.counts, 1)
        for part in (self.activity, self.bar, self.button):
            self.addPermanentWidget(part)
        # Any repaint composes the whole window anew, which is dear under software GL. So nothing is animated.
        self._timer, self._since = QTimer(self, interval=300), 0.0
        self._timer.timeout.connect(self._show_work)
        for signal in (document.changed, scheduler.changed):
            signal.connect(self.refresh)
        document.changed.connect(lambda: self.point_at(None))
        jobs.changed.connect(self._start_or_stop)

    def _start_or_stop(self) -> None:
        if bool(self._active()) != self._timer.isActive():
            self._show_work()

    def _active(self) -> list[Job]:
        """Compiling cannot be cancelled, so a cancelled job counts while other work waits for it."""
        awaited = self._scheduler.awaited
        return [job for job in self._jobs.running if job.label and (not job.cancelled or job is awaited)]

    def cancel_or_resume(self) -> None:
        if active := self._active():
            for job in active:
                job.cancelled = True
            self._scheduler.cancel()
        else:
            self._scheduler.resume()

    def refresh(self) -> None:
        counts: dict[str, list[int]] = {}
        for slot, content in self._scheduler.contents(SCENE).items():
            if (
                isinstance(slot, LayerSlot)
                and isinstance(content, Marks)
                and content.final
                and not content.note
            ):
                count = counts.setdefault(_counted(slot.layer_in(self._document.scene)), [0, 0])
                count[:] = count[0] + content.shown, count[1] + content.total
        parts = [f"{shown:,} of {total:,} {name}" for name, (shown, total) in counts.items()]
        self._tally = "Showing " + "  ·  ".join(parts) if parts else ""
        if not parts and (lens := self._document.scene.lens):
            self._tally = f"Showing all in the lens at x {lens.x:.1f}, y {lens.y:.1f}, σ {lens.sigma:.3g}"
        self._say()
        self._show_work()

    def point_at(self, readout: Readout | None) -> None:
        """What is under the pointer takes the place of the counts. A value that it lacks is computed."""
        if readout == self._pointed:
            return
        self._pointed, plan = readout, Plan()
        if readout and readout.value is None:
            space = spaces.space_of(self._document.scene.spaces[readout.space].recipe)
            plan[_HOVER, readout] = (spaces.value_at(space, readout.x, readout.y, readout.sigma),)
        self._scheduler.plan(_HOVER, plan)
        if readout:
            self.clearMessage()
        self._say()

    def _say(self) -> None:
        scene, readout = self._document.scene, self._pointed
        extent = self._scheduler.contents(SCENE).get(ExtentSlot(readout.space)) if readout else None
        if not (readout and extent and readout.space < len(scene.spaces)):
            self.counts.setText(self._tally)
            return
        readout = readout._replace(
            value=self._scheduler.contents(_HOVER).get((_HOVER, readout), readout.value)
        )
        image = self._scheduler.results.get(spaces.image_of(scene.spaces[readout.space].recipe))
        self.counts.setText(
            readout.text(units_of(extent, scene.view.physical), image.full_scale if image else 1)
        )

    def _show_work(self) -> None:
        active, paused = self._active(), self._scheduler.paused
        self.bar.setVisible(bool(active))
        self.button.setVisible(bool(active) or paused)
        self.button.setText("Cancel" if active else "Resume")
        if not active:
            self._timer.stop()
            self.activity.setText("Cancelled" * paused)
            return
        if not self._timer.isActive():
            self._timer.start()
            self._since = time.monotonic()
        if (done := round(100 * active[-1].fraction)) != self.bar.value():
            self.bar.setUpdatesEnabled(False)  # or it would paint at once, and not with the next frame
            self.bar.setValue(done)
            self.bar.setUpdatesEnabled(True)
        waiting = f"Compiling for this computer (first run only): {time.monotonic() - self._since:.0f} s"
        self.activity.setText(waiting if compiling() else active[-1].label + "…")
