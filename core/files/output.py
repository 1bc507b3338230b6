"""Write a file whole or not at all."""

import contextlib
import os
import secrets
import shutil
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path

from scalescope.core.errors import InputError

_ALIASES = {"jpeg": "jpg", "tiff": "tif"}


def format_of(path: Path, formats: Collection[str], chosen: str | None = None) -> str:
    """The format of an output: the `chosen` one, or else its extension's."""
    name = (chosen or path.suffix.lstrip(".")).lower()
    name = _ALIASES.get(name, name)
    if name not in formats:
        problem = f"cannot write the format {name!r}" if name else "the name has no extension"
        raise InputError(f"{path}: {problem}; use one of {', '.join(formats)}")
    return name


def check_output(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse, before any long work, an output that cannot or must not be written."""
    with reporting(path):
        if path.is_dir():
            raise InputError(f"{path}: is a folder, not a file")
        if not path.resolve().parent.is_dir():
            raise InputError(f"{path}: the folder {path.parent} does not exist")
        if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
            raise InputError(f"{path}: is also an input, and will not be overwritten")
        if not os.access(path if path.exists() else path.resolve().parent, os.W_OK):
            raise InputError(f"{path}: cannot write: permission denied")


@contextlib.contextmanager
def reporting(path: Path) -> Iterator[None]:
    """Turn the system's errors in writing `path` into messages that name it."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot write: {(error.strerror or str(error)).lower()}") from error


@contextlib.contextmanager
def writing(path: Path) -> Iterator[Path]:
    """Give a hidden file beside `path` to write to, which takes its place only on success."""
    check_output(path)
    with reporting(path):
        if path.exists() and not path.is_file():  # a pipe or a device has no content to protect
            yield path
            return
        target = path.resolve()
        draft = target.with_name(f".{target.name[:40]}.{secrets.token_hex(4)}.part")
        try:
            yield draft
            with draft.open("rb+") as written:
                os.fsync(written.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
