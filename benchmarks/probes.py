"""Run the real `scalescope` command or a bare pyvistaqt window, watch it, and print figures as JSON.

probes.py SETTINGS_FOLDER STARTED PROBE [ARGUMENT ...], where STARTED is the parent's clock. See window.py.
"""

import json
import os
import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from PySide6.QtCore import QEvent, QEventLoop, QObject, QSettings, Qt, QTimer
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QApplication, QMainWindow

Figures = dict[str, float]
SIZE = 1400, 880  # of ScaleScope's window
FLIGHT = 3.0  # seconds


class Watch(QObject):
    """Notes when frames reach the screen, and the gaps of a 5 ms timer, with and without drawing."""

    def __init__(self, window: Any, canvas: Any) -> None:
        super().__init__()
        self.window, self.canvas = window, canvas
        self.frames: list[float] = []
        self.restart()
        self._timer = QTimer(self, interval=5, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)
        self._timer.start()
        canvas.frameSwapped.connect(lambda: self.frames.append(time.time()))
        window.installEventFilter(self)
        self.until(lambda: self.frames)
        self.restart()

    def restart(self) -> None:
        self.stalls = {"stall": 0.0, "between": 0.0}
        self._last, self._drawing = time.time(), 0.0

    def _tick(self) -> None:
        gap = time.time() - self._last
        self.stalls["stall"] = max(self.stalls["stall"], gap)
        self.stalls["between"] = max(self.stalls["between"], gap - self._drawing)
        self._last, self._drawing = time.time(), 0.0

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() != QEvent.Type.UpdateRequest:
            return False
        began = time.time()
        watched.event(event)
        self._drawing += time.time() - began
        return True

    def until(self, condition: Callable[[], object]) -> None:
        loop = QEventLoop()

        def check() -> None:
            if condition():
                loop.quit()

        self._timer.timeout.connect(check)
        loop.exec()
        self._timer.timeout.disconnect(check)

    def drawn(self, condition: Callable[[], object]) -> float:
        """When the first frame reached the screen on whose stage `condition` holds."""
        self.until(condition)
        count = len(self.frames)
        if self.window.viewport.pending:
            self.until(lambda: not self.window.viewport.pending and len(self.frames) > count)
        return self.frames[-1]

    def finished(self) -> float:
        return self.drawn(lambda: self.paths(final=True) and not self.window.scheduler.busy)

    def contents(self) -> list[Any]:
        return [drawn.content for drawn in self.window.viewport.stage.drawn.values()]

    def lines(self) -> list[Any]:
        return [one for one in self.contents() if getattr(one, "lines", False) and len(one.points)]

    def paths(self, final: bool = False) -> bool:
        return any(one.final >= final for one in self.lines())

    def rest(self) -> None:
        self.finished()
        self.until(lambda: self.window.viewport.at_rest and time.time() > self.frames[-1] + 0.5)
        self.restart()

    def rate(self) -> float:
        began = time.time() + 0.5
        self.until(lambda: time.time() > began + FLIGHT)
        frames = [frame for frame in self.frames if frame > began]
        return (len(frames) - 1) / (frames[-1] - frames[0])


def start(watch: Watch, started: float) -> Figures:
    times = {
        "shown": watch.frames[0],
        "image": watch.drawn(watch.contents),
        "structure": watch.drawn(lambda: any(len(getattr(one, "points", ())) for one in watch.contents())),
        "whole": watch.finished(),
    }
    return {name: moment - started for name, moment in times.items()} | watch.stalls


def alpha(watch: Watch, started: float) -> Figures:
    watch.rest()
    began = time.time()
    watch.window.document.edit_recipe(alpha=0.75)
    watch.until(lambda: not watch.paths())
    return {"first": watch.drawn(watch.paths) - began, "whole": watch.finished() - began, **watch.stalls}


def opening(watch: Watch, started: float) -> Figures:
    """Open the file OPENED. As soon as it shows structure, put a lens on its fine scales, and move that."""
    from scalescope.viz.scene.lens import Lens

    def lens_at(x: float, y: float) -> float:
        began, before = time.time(), watch.lines()
        watch.window.document.edit(lambda scene: scene.with_lens(Lens(x, y, 3, outside="dimmed")))
        shown = watch.drawn(lambda: any("lens" in one.note and one not in before for one in watch.lines()))
        watch.until(lambda: time.time() > shown + 0.3)
        return shown - began

    watch.rest()
    began, before = time.time(), watch.lines()
    watch.window.opener.open_files([Path(os.environ["OPENED"])])
    figures = {"first": watch.drawn(lambda: any(one not in before for one in watch.lines())) - began}
    figures["lens"] = lens_at(200, 200)
    figures["moved"] = statistics.median(lens_at(200 + 9 * n, 200 + 7 * n) for n in range(1, 10))
    watch.window.document.edit(lambda scene: scene.with_lens(None))
    if os.environ.get("BRIEFLY"):
        return figures
    return {**figures, "whole": watch.finished() - began, **watch.stalls}


def fly(watch: Watch, started: float) -> Figures:
    """Back and forth by the keys, so that the scene stays in sight."""
    watch.finished()
    watch.window.viewport.navigation.set_flying(True)
    keys, turn = [Qt.Key.Key_S, Qt.Key.Key_W], QTimer(interval=1000)

    def reverse() -> None:
        keys.reverse()
        for kind, key in zip((QEvent.Type.KeyPress, QEvent.Type.KeyRelease), keys, strict=True):
            QApplication.sendEvent(watch.canvas, QKeyEvent(kind, key, Qt.KeyboardModifier.NoModifier))

    turn.timeout.connect(reverse)
    turn.start()
    reverse()
    return {"rate": watch.rate(), "width": watch.canvas.width(), "height": watch.canvas.height()}


def lens(watch: Watch, started: float) -> Figures:
    """From a move of the lens to the frame that shows all of it, and a plain frame of the same scene."""
    from scalescope.viz.scene.lens import Lens

    watch.finished()
    window, document = watch.window, watch.window.document
    explained = document.space.with_defining_layers("top-point", True)
    document.edit(lambda scene: scene.with_space(0, explained).with_lens(Lens(60, 60, 3)))
    watch.finished()
    # As in a drag or a flight, the view never comes to rest, so no frame is drawn well.
    window.viewport._rest.setInterval(600_000)  # noqa: SLF001
    lenses, frames = [], []
    for n in range(1, 10):
        began = time.time()
        window.lens.aiming.edit(x=60 + 9 * n, y=60 + 7 * n)
        lenses.append(watch.drawn(lambda: not window.scheduler.busy) - began)
        began = time.time()
        document.move_camera(window.viewport.camera().orbited(1, 0))
        frames.append(watch.drawn(lambda: True) - began)
    return {"lens": statistics.median(lenses), "frame": statistics.median(frames)}


def bare_start(watch: Watch, started: float) -> Figures:
    return {"shown": watch.frames[0] - started}


def bare_fly(watch: Watch, started: float) -> Figures:
    def step() -> None:
        watch.canvas.camera.Azimuth(1)
        watch.canvas.update()

    timer = QTimer(interval=0)
    timer.timeout.connect(step)
    timer.start()
    return {"rate": watch.rate()}


def main(settings: str, started: str, name: str, *arguments: str) -> None:
    def report(window: Any, canvas: Any) -> None:
        print(json.dumps(globals()[name](Watch(window, canvas), float(started))), flush=True)
        os._exit(0)

    def in_place_of_the_loop(*unused: object) -> None:
        from scalescope.app.state.compiling import CompilingAhead

        (window,) = (one for one in QApplication.topLevelWidgets() if isinstance(one, QMainWindow))
        for timer in window.findChildren(CompilingAhead):  # whether it has work depends on earlier runs
            timer.stop()
        report(window, window.viewport.canvas)  # type: ignore[attr-defined]

    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, settings)
    if name.startswith("bare"):
        from pyvistaqt import QtInteractor

        _app, window = QApplication([]), QMainWindow()
        window.setCentralWidget(QtInteractor(window))
        window.resize(*map(int, arguments or SIZE))
        window.show()
        report(window, window.centralWidget())
    else:
        from scalescope.app.cli.main import main as scalescope

        QApplication.exec = in_place_of_the_loop  # type: ignore[method-assign,assignment]
        sys.exit(scalescope(arguments))


if __name__ == "__main__":
    main(*sys.argv[1:])
