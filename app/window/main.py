"""The main window. It only wires the parts together."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QKeySequence, QShortcut

from scalescope.app.state.jobs import Job
from scalescope.app.widgets.theme import icon
from scalescope.app.window.advice import SizeAdvice
from scalescope.app.window.menus.bars import Menus
from scalescope.app.window.opening import local_files, remedies
from scalescope.app.window.parts import WindowParts
from scalescope.core.base.memory import TooLarge
from scalescope.core.space.recipe import recipe_with
from scalescope.core.space.stack import NeedsImage
from scalescope.viz.content.filter import Selection
from scalescope.viz.content.needs import Need, Results
from scalescope.viz.content.spaces import build_of, image_of
from scalescope.viz.scene.model import Scene

_AWAITED = (
    "Saving",
    "Exporting",
    "Editing",
    "Pasting",
    "Replacing",
)  # the jobs that closing would cut short, by label
_POINTS_KEPT = (
    "Those points or edits were unsaved, so the scene with them is kept under File > Unsaved scenes."
)


class MainWindow(WindowParts):
    def __init__(self, scene: Scene, results: Results, file: Path | None = None, held: bool = False) -> None:
        super().__init__(scene, results, file, held)
        self.setAcceptDrops(True)
        self.setWindowIcon(icon("scalescope"))
        self._advice = SizeAdvice(self.document, self.scheduler, self.banner, self.crop)
        self._selection: Selection | None = None
        self._leaving = self._recoverable = self._closing = False
        self._menus = Menus(self)
        self._connect()
        self.docks.restore()
        self.document.changed.emit()
        self._offer_recovery()

    def _connect(self) -> None:
        self.document.changed.connect(self._follow)
        self.document.problem.connect(self.banner.say)
        self.opener.said.connect(lambda text, offers: self.banner.say(text, offers))
        self.document.accepted.connect(self.banner.outdate)
        self.scheduler.failed.connect(self._failed)
        self.opener.opened.connect(self._opened)
        self.document.points_set_aside.connect(partial(self.banner.say, _POINTS_KEPT))
        self.jobs.changed.connect(self._close_when_done)
        self.document.problem.connect(self._stay)
        for signal in (self.exporter.saved, self.saver.saved, self.workspace.commands.saved):
            signal.connect(self._announce)
        for signal in (self.inspector.fly_to, self.table.activated, self.tree.activated):
            signal.connect(self.tours.fly_to_selection)
        for view in (self.section, self.viewport):
            view.hovered.connect(self.status.point_at)
        self.section.export_asked.connect(self.export_figure)
        self.inspector.ride.connect(self.tours.ride)
        QShortcut(QKeySequence("Esc"), self).activated.connect(self._escape)

    def _follow(self) -> None:
        document = self.document
        name = document.origin.file.name if document.origin.file else document.space.recipe.source.name
        self.setWindowTitle(f"{name.replace('[*]', '[*][*]')}[*] – ScaleScope")
        self.setWindowModified(document.unsaved)
        first, self._selection = self._selection is None, document.scene.selection
        if first and self._selection:
            self.docks.show("Inspector")

    def _offer_recovery(self) -> None:
        def restore() -> None:
            self.recovery.restore(copies)

        def discard() -> None:
            for copy in copies:
                self.recovery.discard(copy)

        if copies := self.recovery.orphans():
            what, them = (
                ("unsaved work", "it") if len(copies) == 1 else (f"{len(copies)} unsaved scenes", "them")
            )
            offers = {f"Restore {them}": restore, f"Discard {them}": discard}
            self.banner.say(f"ScaleScope was stopped with {what}.", offers)

    def _failed(self, need: Need[object], job: Job) -> None:
        document, failed = self.document, self.document.space.recipe

        def again(**changes: object) -> None:
            document.edit_space(lambda space: replace(space, recipe=recipe_with(failed, changes)))

        if isinstance(job.error, NeedsImage):
            self.stacks.refuse(job.error.what)
            return
        offers = remedies(job.error, again, failed.region.reduce)
        if isinstance(job.error, TooLarge):
            offers["Crop…"] = self.crop
        else:  # such as a page that the file lacks
            document.take_back(lambda space: need in (image_of(space.recipe), build_of(space.recipe)))
        self.banner.say(job.problem, offers)

    def _announce(self, path: Path) -> None:
        self.status.showMessage(f"Saved {path}", 6000)

    def _escape(self) -> None:
        navigation = self.viewport.navigation
        if not (navigation.flying or navigation.travelling or self.banner.isVisible()):
            self.document.select(None)
        navigation.stop()
        navigation.set_flying(False)
        self.banner.hide()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if local_files(event.mimeData()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self.opener.open_files(local_files(event.mimeData()))
        event.acceptProposedAction()

    def leave(self, recoverable: bool = False) -> None:
        """Close without asking."""
        self._leaving, self._recoverable = True, recoverable
        self.close()

    def _awaited(self) -> list[Job]:
        return [job for job in self.jobs.running if job.label in _AWAITED]

    def _close_when_done(self) -> None:
        if self._closing and not self._awaited():
            self._closing = False
            self.banner.hide()
            self.close()

    def _stay(self) -> None:
        """Also when the awaited work fails, so that its message can be read."""
        self._closing = False

    def _stop_awaited(self) -> None:
        for job in self._awaited():
            job.cancelled = True

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self._leaving and (awaited := self._awaited()):
            event.ignore()
            self._closing = True
            offers = {"Stop it and close": self._stop_awaited, "Stay open": self._stay}
            self.banner.say(f"{awaited[0].label} is under way. The window closes when it is done.", offers)
            return
        if not self._leaving and self.document.drafts:
            event.ignore()
            self.saver.ask(self.leave)
            return
        self.guide.end()  # so that the user's own layout is remembered
        self.docks.remember()
        self.scale_bar.play.setChecked(False)
        self.jobs.close()
        self.recovery.close(self._recoverable)
        self.viewport.shut()
        event.accept()
