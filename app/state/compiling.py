"""Whether Numba is compiling, which explains a wait that has no progress; and compiling ahead of the need."""

import contextlib
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, event
from PySide6.QtCore import QObject, QTimer

from scalescope.app import preparation
from scalescope.app.state.jobs import Jobs
from scalescope.core.base.work import THREADS

_IDLE = 2.0  # seconds without work, after which compiling ahead begins


class _Watcher(event.Listener):
    depth = 0

    def on_start(self, event: Any) -> None:
        self.depth += 1

    def on_end(self, event: Any) -> None:
        self.depth -= 1


_WATCHER = _Watcher()
event.register("numba:compile", _WATCHER)


def compiling() -> bool:
    return _WATCHER.depth > 0


def _stamp() -> Path:
    """Says that all is compiled. It lies where Numba keeps code, so it goes when that does."""
    return Path(caching.FunctionCache(compiling).cache_path) / "compiled-ahead"


class CompilingAhead(QTimer):
    """Once the window is idle, another process compiles what has not been used yet. It ends with this one."""

    def __init__(self, parent: QObject, jobs: Jobs) -> None:
        super().__init__(parent, interval=round(1000 * _IDLE / 4))
        self._jobs, self._worked = jobs, time.monotonic()
        self._process: subprocess.Popen[bytes] | None = None
        self._version = ""
        jobs.changed.connect(self._note_work)
        self.timeout.connect(self._look)

    def _note_work(self) -> None:
        self._worked = time.monotonic()

    def _look(self) -> None:
        try:
            if self._process:
                self._finish(self._process)
            elif not self._jobs.running and time.monotonic() > self._worked + _IDLE:
                self._begin()
        except (OSError, RuntimeError):  # no folder can keep the code, so there is nothing to gain
            self.stop()

    def _begin(self) -> None:
        self._version = f"{preparation.compiled_sources()} {numba.__version__} {sys.version}"
        with contextlib.suppress(FileNotFoundError):
            if _stamp().read_bytes() == self._version.encode():
                self.stop()
                return
        self._process = subprocess.Popen(
            preparation.command(sys.executable, "rest"),
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=os.environ | {THREADS: "1", "OPENBLAS_NUM_THREADS": "1"},
        )

    def _finish(self, process: subprocess.Popen[bytes]) -> None:
        if process.poll() is None:
            return
        self.stop()
        process.communicate()
        if process.returncode == 0:
            _stamp().write_bytes(self._version.encode())
