"""Remake the pictures of the window, which needs a display: python -m tools.window_pictures"""

import contextlib
import tempfile
from collections.abc import Iterator
from dataclasses import replace

from PySide6.QtCore import QSettings
from PySide6.QtGui import QAction
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from scalescope.app.widgets.theme import apply_theme
from scalescope.app.window.main import MainWindow
from scalescope.viz.content.filter import Selection
from scalescope.viz.scene.gallery import sample_scene
from scalescope.viz.scene.model import Flat, Scene
from scalescope.viz.scene.planes import Planes
from tools.readme_pictures import IMAGES, RANK, RESULTS, close_up


@contextlib.contextmanager
def photographed(scene: Scene, file: str, keys: str) -> Iterator[MainWindow]:
    """A window in which the shortcut `keys` was pressed. It is saved when it has come to rest."""
    with tempfile.TemporaryDirectory() as folder:  # your own layout is neither shown nor changed
        QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, folder)
        window = MainWindow(scene, RESULTS)
        window.resize(1380, 796)
        window.show()
        next(one for one in window.findChildren(QAction) if one.shortcut().toString() == keys).trigger()
        yield window
        QTest.qWait(2000)
        while window.jobs.running or not window.viewport.at_rest:
            QTest.qWait(500)
        QTest.qWait(1000)
        window.grab().save(str(IMAGES / file), quality=-1 if file.endswith("png") else 88)
        window.leave()


def main() -> None:
    application = QApplication(["ScaleScope"])
    apply_theme("dark")

    scene = close_up()
    assert scene.lens
    scene = replace(scene, flat=Flat(backdrop="image"), sigma=scene.lens.sigma)
    with photographed(scene, "window.png", "Ctrl+2") as window:
        window.document.edit(lambda scene: replace(scene, selection=Selection(0, "top-point", RANK)))

    with photographed(sample_scene("Coins"), "spots.webp", "Ctrl+F") as window:
        window.sidebar.spots.limits["sigma"].edited.emit(8.0, None)

    scene = replace(sample_scene("Helix of spots, 3D"), planes=Planes(97, 14, 30))
    with photographed(scene, "stack.webp", "Ctrl+2") as window:
        window.stack_bar.looks["slice"].click()
    application.quit()


if __name__ == "__main__":
    main()
