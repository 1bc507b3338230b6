"""Start the application."""

import gc
import importlib
import os
import signal
import sys
import threading
import traceback
from functools import partial
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QTimer
from PySide6.QtGui import QOpenGLContext
from PySide6.QtWidgets import QApplication

from scalescope.app.preparation import SCIPY_PARTS
from scalescope.app.state.compiling import CompilingAhead, compiling
from scalescope.app.widgets.files import preferences
from scalescope.app.widgets.theme import THEMES, apply_theme
from scalescope.app.window.main import MainWindow
from scalescope.app.window.opening import remember
from scalescope.core.base.errors import InputError, explain
from scalescope.core.base.work import Progress
from scalescope.viz.content.needs import Results
from scalescope.viz.scene.model import Scene
from scalescope.viz.scene.session import is_session

_SWITCH = 0.0005  # seconds that the GUI thread waits for the interpreter, after each call into Qt or VTK
_UNSEEN = 1000  # milliseconds after which a window that was never drawn starts to compute all the same


def _load_libraries(progress: Progress) -> None:
    """On one thread, since two that import parts of SciPy at once can see each other's half-made modules."""
    for done, name in enumerate(SCIPY_PARTS):
        progress(done / len(SCIPY_PARTS))
        importlib.import_module(f"scipy.{name}")


def compute_once_shown(window: MainWindow) -> None:
    timer = QTimer(window, singleShot=True)

    def load() -> None:
        window.viewport.canvas.frameSwapped.disconnect(hurry)
        window.jobs.start("Starting", _load_libraries, lambda job: window.scheduler.release())

    def hurry() -> None:
        timer.start(0)

    timer.timeout.connect(load)
    timer.start(_UNSEEN)
    window.viewport.canvas.frameSwapped.connect(hurry)


class _Collector(QTimer):
    """Python collects garbage on whichever thread allocates, and Qt objects must die on their own.

    This also gives Python the chance to see Ctrl-C.
    """

    def __init__(self, window: MainWindow) -> None:
        super().__init__(window, interval=100)
        self._scheduler, self._starting = window.scheduler, True
        self.timeout.connect(self._collect)
        gc.disable()
        gc.freeze()

    def _collect(self) -> None:
        counts, limits = gc.get_count(), gc.get_threshold()
        if self._starting or compiling():  # what these make lasts, and would slow every later collection
            gc.collect(0)
            gc.freeze()
        elif counts[0] > limits[0]:
            gc.collect(sum(count > limit for count, limit in zip(counts[1:], limits[1:], strict=True)))
        self._starting &= self._scheduler.busy


def _leave_on_signals(window: MainWindow) -> None:
    """Ctrl-C, a kill and a closed terminal leave no time to ask, so unsaved work is kept for next time."""

    def leave(*unused: object) -> None:
        QTimer.singleShot(0, lambda: window.leave(recoverable=True))  # and not in mid-frame

    signal.signal(signal.SIGINT, leave)
    signal.signal(signal.SIGTERM, leave)
    if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as under nohup
        signal.signal(signal.SIGHUP, leave)


def launch(scene: Scene, results: Results, files: list[Path], notes: list[str]) -> None:
    app = QApplication(["ScaleScope"])
    if not QOpenGLContext().create():
        raise InputError("the display has no OpenGL; `scalescope render` draws without a window")
    apply_theme(str(preferences().value("theme", THEMES[0])))
    window = MainWindow(scene, results, next(filter(is_session, files), None), held=True)
    for note in notes:
        window.banner.add(note)
    remember([file for file in files if file.exists()])

    def report(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        traceback.print_exception(error)
        QTimer.singleShot(0, partial(window.banner.say, explain(error)))  # the error may be in mid-frame

    sys.excepthook = report
    _leave_on_signals(window)
    sys.setswitchinterval(_SWITCH)
    _Collector(window).start()
    CompilingAhead(window, window.jobs).start()
    window.show()
    compute_once_shown(window)
    app.exec()
    if any(thread.name.startswith("scalescope") for thread in threading.enumerate()):
        sys.stderr.flush()
        os._exit(0)  # a compilation cannot be interrupted, and is not worth waiting for
