"""Open files and samples. The scene changes only once they have been read."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from scalescope.app.window.dialogs import preferences
from scalescope.app.work.computer import Computer
from scalescope.app.work.document import Document
from scalescope.app.work.jobs import Job, Jobs
from scalescope.core.images.source import Source
from scalescope.core.samples import sample
from scalescope.core.space.recipe import Recipe
from scalescope.core.work import Progress
from scalescope.viz.content.needs import Results
from scalescope.viz.content.plan import read_inputs
from scalescope.viz.scene.model import Scene

FILES = "Images (*.png *.jpg *.jpeg *.tif *.tiff *.npy)"
_RECENT = 10


def recent_files() -> list[Path]:
    names = preferences().value("recent", [], list)
    return [Path(name) for name in names if isinstance(name, str)] if isinstance(names, list) else []


def remember(paths: list[Path]) -> None:
    names = dict.fromkeys(str(path.absolute()) for path in (*paths, *recent_files()))
    preferences().setValue("recent", list(names)[:_RECENT])


class Opener(QObject):
    opened = Signal()

    def __init__(self, document: Document, computer: Computer, jobs: Jobs) -> None:
        super().__init__(document)
        self._document, self._computer, self._jobs = document, computer, jobs
        self._job: Job | None = None

    def open_files(self, paths: list[Path]) -> None:
        self._open(lambda: self._scene_of([Recipe(Source.from_file(path)) for path in paths]), paths)

    def open_sample(self, name: str) -> None:
        self._open(lambda: self._scene_of([sample(name)]), [])

    def _scene_of(self, recipes: list[Recipe]) -> Scene:
        scene = Scene.of(*recipes)
        return replace(scene, view=self._document.scene.view)

    def _open(self, make: Callable[[], Scene], paths: list[Path]) -> None:
        def work(progress: Progress) -> tuple[Scene, Results]:
            scene = make()
            return scene, read_inputs(scene, progress)

        def then(job: Job) -> None:
            if job.cancelled:
                return
            if job.problem:
                self._document.problem.emit(job.problem)
                return
            scene, results = job.value
            self._computer.results.update(results | self._computer.results)
            remember(paths)
            self.opened.emit()
            self._document.edit(lambda old: scene)

        if self._job:
            self._job.cancelled = True
        self._job = self._jobs.start("Opening", work, then)
