"""Open files and samples. The scene changes only once they have been read."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from scalescope.app.window.dialogs import ParameterDialog, preferences
from scalescope.app.work.computer import Computer
from scalescope.app.work.document import Document
from scalescope.app.work.jobs import Job, Jobs
from scalescope.core.images.source import Source
from scalescope.core.samples import sample
from scalescope.core.space.recipe import Recipe
from scalescope.core.volumes.reading import describe_volume
from scalescope.core.volumes.settings import VolumeSettings
from scalescope.core.work import Progress
from scalescope.viz.content.needs import Results
from scalescope.viz.content.plan import read_inputs
from scalescope.viz.scene.compare import with_images
from scalescope.viz.scene.gallery import GALLERY
from scalescope.viz.scene.model import Scene
from scalescope.viz.scene.opening import scene_from
from scalescope.viz.scene.session import is_session, load_session

FILES = "Images and sessions (*.png *.jpg *.jpeg *.tif *.tiff *.npy *.npz *.vti *.scalescope)"
VOLUMES = "Volumes (*.npy *.npz *.tif *.tiff *.vti *.mat *.txt *.m *.dat)"
_RECENT = 10


def recent_files() -> list[Path]:
    names = preferences().value("recent", [], list)
    return [Path(name) for name in names if isinstance(name, str)] if isinstance(names, list) else []


def remember(paths: Sequence[Path]) -> None:
    names = dict.fromkeys(str(path.absolute()) for path in (*paths, *recent_files()))
    preferences().setValue("recent", list(names)[:_RECENT])


class Opener(QObject):
    opened = Signal(bool)
    """With whether unsaved work was replaced."""

    def __init__(self, window: QWidget, document: Document, computer: Computer, jobs: Jobs) -> None:
        super().__init__(document)
        self._window, self._document, self._computer, self._jobs = window, document, computer, jobs
        self._job: Job | None = None

    def open_files(self, paths: list[Path]) -> None:
        if len(paths) == 1 and is_session(paths[0]):
            self._read(lambda: load_session(paths[0]), lambda scene: self._replace(scene, paths[0]), paths)
        else:
            self._read(lambda: scene_from(paths, {}), self._replace_in_view, paths)

    def open_sample(self, name: str) -> None:
        self._read(lambda: Scene.of(sample(name)), self._replace_in_view)

    def open_figure(self, figure: str) -> None:
        self._read(GALLERY[figure][1], self._replace)

    def add_files(self, paths: list[Path]) -> None:
        self._read(lambda: scene_from(paths, {}), self._add, paths)

    def add_sample(self, name: str) -> None:
        self._read(lambda: Scene.of(sample(name)), self._add)

    def import_volume(self, paths: list[Path]) -> None:
        """Ask for the scales, unless the file has them."""

        def describe(progress: Progress) -> tuple[Source, Any, Any]:
            source = Source.from_file(paths[0])
            return source, *describe_volume(source)

        def ask(described: tuple[Source, Any, Any]) -> None:
            source, shape, sigmas = described

            def read(volume: VolumeSettings) -> None:
                self._read(lambda: Scene.of(Recipe(source, volume=volume)), self._replace_in_view)

            if sigmas is not None:
                read(VolumeSettings())
                return
            note = (
                f"{source.name} holds {' × '.join(map(str, shape))} values. List the scale of "
                f"each level, or give first:last for equal steps in log σ."
            )
            ParameterDialog(
                self._window, "Import volume", VolumeSettings(scales="1:32"), "Import", read, note=note
            ).open()

        self._start(describe, ask)

    def _replace(self, scene: Scene, file: Path | None = None) -> None:
        unsaved = self._document.unsaved
        self._document.open(scene, file)
        self.opened.emit(unsaved)

    def _replace_in_view(self, scene: Scene) -> None:
        self._replace(
            replace(scene, view=replace(scene.view, background=self._document.scene.view.background))
        )

    def _add(self, other: Scene) -> None:
        recipes = [space.recipe for space in other.spaces]
        self._document.edit(lambda scene: with_images(scene, self._document.current, recipes))

    def _read(
        self, make: Callable[[], Scene], then: Callable[[Scene], None], paths: Sequence[Path] = ()
    ) -> None:
        def work(progress: Progress) -> tuple[Scene, Results]:
            scene = make()
            return scene, read_inputs(scene, progress)

        def finish(read: tuple[Scene, Results]) -> None:
            self._computer.results.update(read[1] | self._computer.results)
            remember(paths)
            then(read[0])

        self._start(work, finish)

    def _start(self, work: Callable[[Progress], Any], then: Callable[[Any], None]) -> None:
        def finish(job: Job) -> None:
            if job.problem and not job.cancelled:
                self._document.problem.emit(job.problem)
            elif not job.cancelled:
                then(job.value)

        if self._job:
            self._job.cancelled = True
        self._job = self._jobs.start("Opening", work, finish)
