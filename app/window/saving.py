"""Save the scene as a session, and ask before unsaved work is lost."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QMessageBox, QWidget

from scalescope.app.widgets.files import ask_to_save
from scalescope.app.window.opening import remember
from scalescope.app.work.document import Document
from scalescope.app.work.jobs import Job, Jobs
from scalescope.core.files.output import check_output
from scalescope.core.work import Progress
from scalescope.viz.scene.session import EXTENSION, save_session

_Button = QMessageBox.StandardButton
Next = Callable[[], object] | None


class Saver(QObject):
    saved = Signal(Path)

    def __init__(self, window: QWidget, document: Document, jobs: Jobs) -> None:
        super().__init__(window)
        self._window, self._document, self._jobs = window, document, jobs

    def save(self, then: Next = None) -> None:
        if file := self._document.origin.file:
            self.write(file, then)
        else:
            self.save_as(then)

    def save_as(self, then: Next = None) -> None:
        name = (self._document.origin.file or Path(self._document.space.name)).stem
        ask_to_save(
            self._window,
            "Save session",
            name,
            {"ScaleScope session": EXTENSION},
            lambda path, _: self.write(path, then),
        )

    def write(self, path: Path, then: Next = None) -> None:
        scene, origin = self._document.scene, self._document.origin

        def work(progress: Progress) -> None:
            check_output(path, scene.files)
            save_session(path, scene)

        def finish(job: Job) -> None:
            if job.problem:
                self._document.problem.emit(job.problem)
                return
            origin.scene, origin.file = scene, path
            remember([path])
            self._document.changed.emit()
            self.saved.emit(path)
            if then:
                then()

        self._jobs.start("Saving", work, finish)

    def ask(self, then: Callable[[], object]) -> None:
        """Go on once the work has been saved or given up."""
        buttons = _Button.Save | _Button.Discard | _Button.Cancel
        box = QMessageBox(
            QMessageBox.Icon.Question,
            "ScaleScope",
            "Save this scene as a session before closing?",
            buttons,
            self._window,
        )
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.button(_Button.Save).clicked.connect(lambda: self.save(then))
        box.button(_Button.Discard).clicked.connect(lambda: then())
        box.open()
