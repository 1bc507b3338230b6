"""Screenshot, and the Export menu."""

from functools import partial

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu

from scalescope.app.widgets.build import made
from scalescope.app.window.locating import Locating
from scalescope.app.window.menus.entries import Toolbar, add
from scalescope.app.window.parts import WindowParts


def add_exporting(file: QMenu, window: WindowParts, bar: Toolbar, locating: Locating) -> None:
    tip = "Save a picture of what is shown, of any size"
    bar.add(add(file, "Scree&nshot…", window.screenshot, "Ctrl+P", "screenshot", tip), "Screenshot")
    export = bar.add_menu(file.addMenu("&Export"), "export", "Write tables, figures, movies or 3D models")
    _add_everyday(export, window)
    _add_rarer(export.addMenu("More &data"), window, locating)
    export.addSeparator()
    _add_those_of_the_3d_view(export, window)


def _add_everyday(menu: QMenu, window: WindowParts) -> None:
    exporter, in_2d = window.exporter, window.stacks.only_in_2d
    top_points = in_2d("top points", partial(exporter.points, "top-point", "top points"))
    paths = in_2d("critical paths", partial(exporter.paths, "u"))
    add(menu, "2D &figure…", window.export_figure, tip="Write the 2D view as PNG, SVG or PDF")
    add(menu, "Sp&ots…", exporter.spots, tip="Write the counted spots, their summary, ROIs or labels")
    add(menu, "&Top points…", top_points, "Ctrl+E", tip="Write where paths turn back, with kind and strength")
    add(menu, "Critical &paths…", paths, tip="Write each vertex of the tracks of extrema and saddles")
    tip = "Write every ticked type into one file"
    add(menu, "Points of all s&hown layers…", window.export_shown_points, "Ctrl+Shift+E", tip=tip)


def _add_rarer(menu: QMenu, window: WindowParts, locating: Locating) -> None:
    exporter, in_2d = window.exporter, window.stacks.only_in_2d
    saddles = in_2d("scale-space saddles", partial(exporter.points, "scale-space-saddle", "saddles"))
    paths = in_2d("critical paths", partial(exporter.paths, "laplacian"))
    hierarchy = in_2d("hierarchies", exporter.hierarchy)
    volume = in_2d("volumes of all scales", exporter.volume)
    add(menu, "I&nstances…", locating.export, tip="Write where the object was found")
    add(menu, "Scale-space s&addles…", saddles, tip="Write where the intensity along a path is stationary")
    add(menu, "&Laplacian paths…", paths, tip="Write the tracks of the Laplacian's extrema and saddles")
    add(menu, "H&ierarchy…", hierarchy, tip="Write which extremum each one merges into")
    add(menu, "&Volume…", volume, tip="Write the stack of blurred images")


def _add_those_of_the_3d_view(menu: QMenu, window: WindowParts) -> None:
    exporter = window.exporter
    reason = made(QAction, "These need the 3D view; leave Reconstruct:", menu, enabled=False, visible=False)
    menu.addAction(reason)
    movie = add(menu, "&Movie…", exporter.movie, tip="Film an orbit, a sweep or a flight, as MP4 or GIF")
    models = menu.addMenu("&3D models")
    add(models, "Scene as &glTF…", exporter.gltf, tip="Write a 3D model, for Blender or the web")
    add(models, "&Surfaces…", exporter.surfaces, tip="Write the ticked surfaces as meshes")
    tip = "Write where the surfaces of the ticked layers meet"
    add(models, "&Curves or points of surfaces…", exporter.meeting, tip=tip)

    def follow() -> None:
        reason.setVisible(window.reconstructing)
        for action in (movie, models.menuAction(), *models.actions()):
            action.setEnabled(not window.reconstructing)

    window.pages.currentChanged.connect(follow)
