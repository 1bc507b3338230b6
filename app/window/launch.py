"""Start the application."""

import gc
import os
import signal
import sys
import threading
import traceback
from functools import partial
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from scalescope.app.widgets.files import preferences
from scalescope.app.widgets.theme import THEMES, apply_theme
from scalescope.app.window.main import MainWindow
from scalescope.app.window.opening import remember
from scalescope.core.errors import explain
from scalescope.viz.content.needs import Results
from scalescope.viz.scene.model import Scene
from scalescope.viz.scene.session import is_session


def _collect_garbage() -> None:
    """Python collects on whichever thread allocates, and Qt objects must die on their own."""
    counts, limits = gc.get_count(), gc.get_threshold()
    if counts[0] > limits[0]:
        gc.collect(sum(count > limit for count, limit in zip(counts[1:], limits[1:], strict=True)))


def launch(scene: Scene, results: Results, files: list[Path]) -> None:
    app = QApplication(["ScaleScope"])
    apply_theme(str(preferences().value("theme", THEMES[0])))
    window = MainWindow(scene, results, next(filter(is_session, files), None))
    remember([file for file in files if file.exists()])

    def report(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        traceback.print_exception(error)
        QTimer.singleShot(0, partial(window.banner.say, explain(error)))  # the error may be in mid-frame

    sys.excepthook = report
    for number in (signal.SIGINT, signal.SIGTERM):  # through a timer, so as not to leave in mid-frame
        signal.signal(number, lambda *unused: QTimer.singleShot(0, lambda: window.leave(recoverable=True)))
    gc.freeze()
    gc.disable()
    collector = QTimer(window, interval=250)  # it also gives Python the chance to see Ctrl-C
    collector.timeout.connect(_collect_garbage)
    collector.start()
    window.show()
    app.exec()
    if any(thread.name.startswith("scalescope") for thread in threading.enumerate()):
        sys.stderr.flush()
        os._exit(0)  # a compilation cannot be interrupted, and is not worth waiting for
