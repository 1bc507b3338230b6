"""Write files from the open scene, in the background."""

from collections.abc import Callable, Mapping
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from scalescope.app.window.dialogs import ParameterDialog, ask_to_save
from scalescope.app.work.computer import Computer
from scalescope.app.work.document import Document
from scalescope.app.work.jobs import Job, Jobs, in_process
from scalescope.core.files.output import check_output
from scalescope.core.work import Progress, part
from scalescope.viz.content.needs import Results
from scalescope.viz.content.plan import plan_for
from scalescope.viz.export import files
from scalescope.viz.export.picture import picture_format, save_picture
from scalescope.viz.export.settings import Shot
from scalescope.viz.scene.model import Scene

Writer = Callable[[Path, int, Scene, Results, Progress], None]
"""Writes a file, given the index of the choice that the user made in the dialog."""


def _shown(scene: Scene, results: Results, progress: Progress) -> Results:
    """Just what the layers show, which is little enough to send to another process."""
    needs = [options[0] for options in plan_for(scene).values()]
    results.complete(needs, progress)
    return Results({need: results[need] for need in needs})


class Exporter(QObject):
    saved = Signal(Path)

    def __init__(self, window: QWidget, document: Document, computer: Computer, jobs: Jobs) -> None:
        super().__init__(window)
        self._window, self._document, self._computer, self._jobs = window, document, computer, jobs
        self._shot: Shot | None = None

    def screenshot(self, size: tuple[int, int]) -> None:
        """`size` is the viewport's. The first offer is twice that, which keeps the framing."""
        shot = self._shot or Shot(2 * size[0], 2 * size[1])
        ParameterDialog(self._window, "Screenshot", shot, "Save…", self._screenshot).open()

    def _screenshot(self, shot: Shot) -> None:
        def write(path: Path, choice: int, scene: Scene, results: Results, progress: Progress) -> None:
            format, shown = picture_format(path, shot), _shown(scene, results, part(progress, 0, 0.2))
            in_process(save_picture, (path, format, scene, shot, shown), part(progress, 0.2, 1))

        self._shot = shot
        choices = {"PNG": "png", "TIFF": "tif"} | ({} if shot.transparent else {"JPEG": "jpg"})
        self._ask("screenshot", choices, write)

    def points(self, type: str, name: str) -> None:
        space = self._document.current

        def write(path: Path, choice: int, scene: Scene, results: Results, progress: Progress) -> None:
            files.save_points(path, scene, space, type, choice == 1, results, progress)

        self._ask(
            name, {f"All {name}, CSV": "csv", f"Only the {name} that pass the filter, CSV": "csv"}, write
        )

    def paths(self) -> None:
        space = self._document.current

        def write(path: Path, choice: int, scene: Scene, results: Results, progress: Progress) -> None:
            files.save_paths(path, scene, space, choice >= 2, results, progress)

        scopes = ("All paths", "Only the paths that pass the filter")
        self._ask(
            "paths", {f"{scope}, {kind.upper()}": kind for scope in scopes for kind in ("csv", "vtp")}, write
        )

    def surfaces(self) -> None:
        space = self._document.current

        def write(path: Path, choice: int, scene: Scene, results: Results, progress: Progress) -> None:
            files.save_surfaces(path, None, scene, space, results, progress)

        if files.visible_surfaces(self._document.space):
            self._ask("surfaces", {"VTK PolyData": "vtp", "PLY": "ply"}, write)
        else:
            self._document.problem.emit("No surface is shown. Tick one under Layers, then export it.")

    def _ask(self, subject: str, choices: Mapping[str, str], write: Writer) -> None:
        name = Path(self._document.space.name).stem + "-" + subject.replace(" ", "-")
        ask_to_save(
            self._window, f"Export {subject}", name, choices, lambda *chosen: self._start(write, *chosen)
        )

    def _start(self, write: Writer, path: Path, choice: int) -> None:
        scene, results = self._document.scene, Results(self._computer.results)

        def work(progress: Progress) -> None:
            check_output(path, scene.files)
            write(path, choice, scene, results, progress)

        def then(job: Job) -> None:
            if job.problem:
                self._document.problem.emit(job.problem)
            elif not job.cancelled:
                self.saved.emit(path)

        self._jobs.start("Exporting", work, then)
