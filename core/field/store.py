"""Arrays that may be too large for memory."""

import contextlib
import math
import mmap
import os
import shutil
import sys
import tempfile
import weakref
from pathlib import Path
from typing import IO

import numpy as np

from scalescope.core.base.arrays import Floats
from scalescope.core.base.lanes import aligned_zeros
from scalescope.core.base.memory import too_large

MOST_IN_MEMORY = 1e9  # bytes of a field
MOST_FOR_ONE_PASS = 160e6  # the same if it is read once, which a file slows by a fifth
_MOST_RESIDENT = 32e6  # bytes of a file that are used before its pages are given back
_AT_ONCE = 1 << 24  # bytes that are given back in one call, during which all other threads wait


def _temporary_file() -> tuple[IO[bytes], str]:
    """A file without a name, and its folder. On Linux the usual temporary folder is often memory itself."""
    if sys.platform == "linux":
        with contextlib.suppress(OSError, RuntimeError):  # no home, or a read-only one
            cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
            cache.mkdir(parents=True, exist_ok=True)
            return tempfile.TemporaryFile(dir=cache), str(cache)
    return tempfile.TemporaryFile(), tempfile.gettempdir()


def has_room(size: float) -> bool:
    """Whether temporary files of this many bytes can be made, and leave the disk half of what it has free."""
    try:
        file, folder = _temporary_file()
        with file:
            return 2 * size < shutil.disk_usage(folder).free
    except OSError:
        return False


def touch(values: Floats) -> None:
    """Have the system clear the pages of a flat array that is about to be overwritten.

    Threads that fill it by columns would all wait for the same pages.
    """
    values[:: mmap.PAGESIZE // values.itemsize] = 0


class Store:
    """An array of zeros, in memory or mapped from a temporary file. Untouched parts take up neither."""

    def __init__(self, shape: tuple[int, ...], dtype: type[np.floating], on_disk: bool) -> None:
        self._map: mmap.mmap | None = None
        self.on_disk, self._used = on_disk, 0.0
        if not on_disk:
            self.values: Floats = aligned_zeros(shape, dtype)
            return
        size = math.prod(shape) * np.dtype(dtype).itemsize
        self._file, self._folder = _temporary_file()
        weakref.finalize(self, self._file.close)
        try:
            self._file.truncate(size)
            self._map = mmap.mmap(self._file.fileno(), size)
        except OSError as error:
            raise too_large(
                f"no file of {size / 1e9:.1f} GB can be used in {self._folder}: {error}"
            ) from None
        self.values = np.frombuffer(self._map, dtype).reshape(shape)

    def reserve(self, start: int = 0, count: int | None = None) -> None:
        """Claim the disk for values that will be written. A mapped file that finds none ends the process."""
        if self._map is None:
            return
        size = self.values.itemsize * (self.values.size if count is None else count)
        if size <= (free := shutil.disk_usage(self._folder).free):
            with contextlib.suppress(OSError):
                if hasattr(os, "posix_fallocate"):
                    os.posix_fallocate(self._file.fileno(), self.values.itemsize * start, size)
                return
        raise too_large(
            f"this needs {size / 1e9:.1f} GB more of the disk at {self._folder}, which has no room for it",
            size / max(free, 1),
        )

    def used(self, size: float) -> None:
        """Count bytes that were read or written, and now and then `release`."""
        self._used += size
        if self._used > _MOST_RESIDENT:
            self.release()

    def release(self) -> None:
        """Give a file's pages back to the system. No value is lost, and other threads may go on."""
        self._used = 0
        if self._map is not None and hasattr(mmap, "MADV_DONTNEED"):
            for start in range(0, len(self._map), _AT_ONCE):
                self._map.madvise(mmap.MADV_DONTNEED, start, _AT_ONCE)
