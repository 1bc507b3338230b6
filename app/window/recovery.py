"""Keep a copy of unsaved work, and offer it back after a crash."""

import contextlib
import secrets
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer

from scalescope.app.widgets.files import preferences
from scalescope.app.work.document import Document
from scalescope.app.work.jobs import Job, Jobs
from scalescope.core.errors import InputError
from scalescope.viz.scene.session import EXTENSION, save_session

_DELAY = 2000  # milliseconds from a change to its copy


def _folder() -> Path:
    return Path(preferences().fileName()).parent / "unsaved"


def _lock_for(copy: Path) -> QLockFile:
    lock = QLockFile(str(copy.with_suffix(".lock")))
    lock.setStaleLockTime(0)  # stale only when its process is gone
    return lock


class Recovery(QObject):
    """Each window locks its own copy, so one that is not locked was left by a crash."""

    def __init__(self, document: Document, jobs: Jobs) -> None:
        super().__init__(document)
        self._document, self._jobs = document, jobs
        self.file = _folder() / f"{secrets.token_hex(8)}.{EXTENSION}"
        self._locks = {self.file: _lock_for(self.file)}
        with contextlib.suppress(OSError):  # then there is no copy, which the first attempt will say
            _folder().mkdir(parents=True, exist_ok=True)
        self._locks[self.file].tryLock(0)
        self._copied: object = None
        self._busy = self._warned = False
        self._timer = QTimer(self, singleShot=True, interval=_DELAY)
        self._timer.timeout.connect(self._copy)
        document.changed.connect(self._schedule)

    def orphan(self) -> Path | None:
        """The newest copy that a crash left. It is this window's from now on."""
        with contextlib.suppress(OSError):
            for file in _folder().glob("*.lock"):
                _lock_for(file).tryLock(0)  # which clears the lock of a process that is gone
            for copy in sorted(_folder().glob(f"*.{EXTENSION}"), key=lambda file: -file.stat().st_mtime):
                if (lock := _lock_for(copy)).tryLock(0):
                    self._locks[copy] = lock
                    return copy
        return None

    def adopt(self, orphan: Path) -> None:
        with contextlib.suppress(OSError):
            orphan.replace(self.file)

    def discard(self, copy: Path) -> None:
        with contextlib.suppress(OSError):
            copy.unlink()

    def close(self, keep: bool) -> None:
        """With `keep`, unsaved work is offered back at the next start."""
        self._timer.stop()
        if keep and self._document.unsaved:
            with contextlib.suppress(InputError):
                save_session(self.file, self._document.scene)
        else:
            self.discard(self.file)
        for lock in self._locks.values():
            lock.unlock()

    def _schedule(self) -> None:
        if not self._timer.isActive():
            self._timer.start()

    def _copy(self) -> None:
        scene, work = self._document.scene, self._document.work
        if self._busy:
            self._timer.start()
        elif not self._document.unsaved:
            self._copied = None
            self.discard(self.file)
        elif work != self._copied:
            self._busy, self._copied = True, work
            self._jobs.start("", lambda progress: save_session(self.file, scene), self._finish)

    def _finish(self, job: Job) -> None:
        self._busy = False
        if job.problem and not self._warned:
            self._warned = True
            self._document.problem.emit(f"Unsaved work is not protected against a crash. {job.problem}")
