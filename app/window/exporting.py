"""Write files from the open scene, in the background."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
from PySide6.QtCore import QObject, QPoint, Signal
from PySide6.QtGui import QImage, QPainter, QRegion
from PySide6.QtWidgets import QWidget

from scalescope.app.state.document import Document
from scalescope.app.state.jobs import Job, Jobs, in_process
from scalescope.app.state.scheduler import Scheduler
from scalescope.app.widgets.canvas import Edges
from scalescope.app.widgets.files import ask_to_save
from scalescope.app.window.dialogs import ParameterDialog
from scalescope.core.base.arrays import Integers
from scalescope.core.base.output import check_output, format_of
from scalescope.core.base.parameters import specs
from scalescope.core.base.work import Progress, part
from scalescope.core.data.images.writing import write_picture
from scalescope.viz.content.needs import Results
from scalescope.viz.export.files import Export, PointExport, visible_points, visible_surfaces
from scalescope.viz.export.gltf import save_gltf
from scalescope.viz.export.instances import INSTANCE_FILES, save_instances
from scalescope.viz.export.movie import save_movie
from scalescope.viz.export.picture import picture_format, save_picture
from scalescope.viz.export.settings import MOVIE_FORMATS, VECTOR_FORMATS, Film, Movie, Screenshot, Shot
from scalescope.viz.export.spots import SPOT_FILES, save_spots
from scalescope.viz.scene.layers import CurvesLayer, PointFileLayer, plural_name
from scalescope.viz.scene.model import Scene
from scalescope.viz.scene.plan import plan_for

Writer = Callable[[Path, int, Scene, Results, Progress], None]
"""Writes a file, given the index of the choice that the user made in the dialog."""
_POINT_FILES = {
    "CSV": "csv",
    "JSON": "json",
    "VTK PolyData": "vtp",
    "napari points": "csv",
    "Oxford regions": "txt",
}
_NAMED_FORMATS = {3: "napari", 4: "oxford"}  # the choices that an extension cannot tell


def _shown(scene: Scene, results: Results, progress: Progress) -> Results:
    """Just what the layers show, which is little enough to send to another process."""
    needs = [options[0] for options in plan_for(scene).values()]
    results.complete(needs, progress)
    return Results({need: results[need] for need in needs})


def _drawn(widget: QWidget, shot: Shot) -> QImage:
    """Painted anew, as large as fits, so that letters and dots stay sharp."""
    picture = QImage(shot.width, shot.height, QImage.Format.Format_RGB32)
    picture.fill(widget.palette().window().color())
    scale = min(shot.width / widget.width(), shot.height / widget.height())
    with QPainter(picture) as painter:
        painter.translate(shot.width / 2, shot.height / 2)
        painter.scale(scale, scale)
        painter.translate(-widget.width() / 2, -widget.height() / 2)
        widget.render(painter, QPoint(), QRegion(), QWidget.RenderFlag.DrawChildren)
    return picture


def _samples(picture: QImage) -> Integers:
    rgba = picture.convertToFormat(QImage.Format.Format_RGBA8888)
    return np.asarray(rgba.constBits()).reshape(rgba.height(), rgba.width(), 4)[..., :3].copy()


class Exporter(QObject):
    saved = Signal(Path)

    def __init__(self, window: QWidget, document: Document, scheduler: Scheduler, jobs: Jobs) -> None:
        super().__init__(window)
        self._window, self._document, self._scheduler, self._jobs = window, document, scheduler, jobs
        self._shot: Screenshot | None = None
        self._figure = Shot(2400, 1800)
        self._points = PointExport(filtered=True)
        self._film = Film(width=1280, height=720)

    def screenshot(self, size: tuple[int, int]) -> None:
        """`size` is the viewport's. The first offer is twice that, which keeps the framing."""
        shot = self._shot or Screenshot(2 * size[0], 2 * size[1])
        ParameterDialog(self._window, "Screenshot", shot, "Save…", self._screenshot).open()

    def _screenshot(self, shot: Screenshot) -> None:
        def write(path: Path, choice: int, scene: Scene, results: Results, progress: Progress) -> None:
            if shot.for_paper:
                scene = replace(scene, view=replace(scene.view, background="#ffffff"))
            format, shown = picture_format(path, shot), _shown(scene, results, part(progress, 0, 0.2))
            in_process(save_picture, (path, format, scene, shot, shown), part(progress, 0.2, 1))

        self._shot = shot
        choices = {"PNG": "png", "TIFF": "tif"} | ({} if shot.transparent else {"JPEG": "jpg"})
        self._ask("screenshot", choices, write)

    def figure(self, edges: Edges | None = None) -> None:
        """Of the current space's 2D view, or of the part of it between `edges`."""
        index = self._document.current

        def save(shot: Shot) -> None:
            def write(path: Path, choice: int, scene: Scene, results: Results, progress: Progress) -> None:
                from scalescope.viz.export.figure import save_figure

                format = format_of(path, ("png", *VECTOR_FORMATS, "tif", "jpg"))
                save_figure(path, format, scene, shot, results, progress, edges, index)

            self._figure = shot
            self._ask("figure", {"PNG": "png", "SVG": "svg", "PDF": "pdf", "TIFF": "tif"}, write)

        note = (
            "The figure is trimmed to what it shows, so this is its largest size. SVG and PDF have any size."
        )
        ParameterDialog(self._window, "2D figure", self._figure, "Save…", save, note=note).open()

    def screenshot_of(self, widget: QWidget) -> None:
        """Of a view that stands in for the 3D scene."""

        def save(shot: Shot) -> None:
            picture = _drawn(widget, shot)

            def write(path: Path, choice: int, scene: Scene, results: Results, progress: Progress) -> None:
                write_picture(path, _samples(picture), picture_format(path, shot))

            self._ask("reconstruction", {"PNG": "png", "TIFF": "tif", "JPEG": "jpg"}, write)

        shot = Shot(2 * widget.width(), 2 * widget.height())
        ParameterDialog(self._window, "Screenshot", shot, "Save…", save, ["width", "height"]).open()

    def movie(self) -> None:
        names = [*specs(Movie), "width", "height"]
        ParameterDialog(self._window, "Movie", self._film, "Save…", self._movie, names).open()

    def _movie(self, film: Film) -> None:
        def write(path: Path, choice: int, scene: Scene, results: Results, progress: Progress) -> None:
            format, shown = format_of(path, MOVIE_FORMATS), _shown(scene, results, part(progress, 0, 0.05))
            in_process(save_movie, (path, format, scene, film, film, shown), part(progress, 0.05, 1))

        self._film = film
        if film.motion == "views" and len(self._document.scene.views) < 2:
            self._document.problem.emit(
                "A flight needs two saved views or more. Save them under View > Saved views."
            )
        else:
            self._ask("movie", {"MP4": "mp4", "GIF": "gif"}, write)

    def gltf(self) -> None:
        def write(path: Path, choice: int, scene: Scene, results: Results, progress: Progress) -> None:
            format_of(path, ("gltf",))
            in_process(
                save_gltf,
                (path, scene, _shown(scene, results, part(progress, 0, 0.3))),
                part(progress, 0.3, 1),
            )

        self._ask("scene", {"glTF": "gltf"}, write)

    def points(self, type: str, name: str) -> None:
        choices = {f"The {name} that pass the filter, CSV": "csv", f"All {name}, CSV": "csv"}
        self._data(name, choices, lambda export, n: export.points([type], PointExport(filtered=n == 0)))

    def spots(self) -> None:
        if self._document.space.spots:
            self._data("spots", SPOT_FILES, save_spots)
        else:
            self._document.problem.emit("No spots are shown. Choose Find spots, then export them.")

    def instances(self, space: int) -> None:
        def write(path: Path, choice: int, scene: Scene, results: Results, progress: Progress) -> None:
            save_instances(Export(path, scene, space, results, progress))

        self._ask("instances", INSTANCE_FILES, write)

    def shown_points(self) -> None:
        """Every type that the current space shows, in one file."""
        layers = self._document.space.layers
        types = list(dict.fromkeys(layer.type for layer in visible_points(self._document.space)))

        def save(options: PointExport) -> None:
            self._points = options
            self._data(
                "points", _POINT_FILES, lambda export, n: export.points(types, options, _NAMED_FORMATS.get(n))
            )

        files = [one.name for one in layers if isinstance(one, PointFileLayer) and one.visible]
        left_out = f"To export {', '.join(files)}, open Reconstruct first." if files else ""
        if types:
            note = f"One file for: {', '.join(map(plural_name, types))}. {left_out}".strip()
            ParameterDialog(self._window, "Export points", self._points, "Save…", save, note=note).open()
        else:
            self._document.problem.emit(
                left_out or "No points are shown. Tick or add them under Layers, then export."
            )

    def paths(self, of: str) -> None:
        scopes = ("The paths that pass the filter", "All paths")
        choices = {f"{scope}, {kind.upper()}": kind for scope in scopes for kind in ("csv", "vtp")}
        self._data("paths", choices, lambda export, choice: export.paths(of, choice < 2))

    def surfaces(self) -> None:
        if visible_surfaces(self._document.space):
            self._data("surfaces", {"VTK PolyData": "vtp", "PLY": "ply"}, lambda export, _: export.surfaces())
        else:
            self._document.problem.emit("No surface is shown. Tick one under Layers, then export it.")

    def meeting(self) -> None:
        """Of the last such layer that is shown."""
        if shown := [
            one for one in self._document.space.layers if isinstance(one, CurvesLayer) and one.visible
        ]:
            self._data(
                shown[-1].name.lower(),
                {"CSV": "csv", "VTK PolyData": "vtp"},
                lambda export, _: export.meeting(shown[-1]),
            )
        else:
            self._document.problem.emit("No curves or points of surfaces are shown. Add them under Layers.")

    def hierarchy(self) -> None:
        self._data("hierarchy", {"CSV": "csv", "JSON": "json"}, lambda export, _: export.hierarchy())

    def volume(self) -> None:
        choices = {"NumPy": "npz", "TIFF stack": "tif", "VTK ImageData": "vti"}
        self._data("volume", choices, lambda export, _: export.volume())

    def _data(self, subject: str, choices: Mapping[str, str], save: Callable[[Export, int], None]) -> None:
        space = self._document.current

        def write(path: Path, choice: int, scene: Scene, results: Results, progress: Progress) -> None:
            save(Export(path, scene, space, results, progress), choice)

        self._ask(subject, choices, write)

    def _ask(self, subject: str, choices: Mapping[str, str], write: Writer) -> None:
        name = Path(self._document.space.name).stem + "-" + subject.replace(" ", "-")
        ask_to_save(
            self._window, f"Export {subject}", name, choices, lambda *chosen: self._start(write, *chosen)
        )

    def _start(self, write: Writer, path: Path, choice: int) -> None:
        scene, results = self._document.scene, Results(self._scheduler.results)

        def work(progress: Progress) -> None:
            check_output(path, scene.files)
            write(path, choice, scene, results, progress)

        def then(job: Job) -> None:
            if job.problem:
                self._document.problem.emit(job.problem)
            elif not job.cancelled:
                self.saved.emit(path)

        self._jobs.start("Exporting", work, then)
