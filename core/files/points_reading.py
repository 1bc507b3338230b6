"""From a file to points, whatever its name."""

import os
import re

from scalescope.core.errors import InputError, naming
from scalescope.core.files.cells import CellError, decoded
from scalescope.core.files.points_csv import Header, find_header, read_table
from scalescope.core.files.points_json import FORMAT, read_json
from scalescope.core.files.points_oxford import is_oxford, read_oxford
from scalescope.core.files.points_vtp import read_vtp
from scalescope.core.images.source import Source
from scalescope.core.points.model import Points

_HEAD = 32768  # bytes
_NETPBM_OR_MATHEMATICA = re.compile(r"P[1-7fF]\s+[#\d]|\s*(\(\*|(\w+\s*=\s*)?\{)")


def _recognise(data: bytes) -> str | Header | None:
    head, _ = decoded(data[:_HEAD])
    if re.match(r'\s*\{\s*"', head):
        return "json" if f'"{FORMAT}"' in head or f'"{FORMAT}"'.encode() in data else None
    if re.match(r"\s*<(\?xml|VTKFile)", head):
        return "vtp" if re.search(r"""<VTKFile[^>]*type=["']PolyData""", head) else None
    if _NETPBM_OR_MATHEMATICA.match(head):
        return None
    return "oxford" if is_oxford(head) else find_header(head)


def holds_points(data: bytes) -> bool:
    """Whether a file is meant as points, even if it is damaged."""
    return _recognise(data) is not None


def _read(data: bytes) -> Points:
    found = _recognise(data)
    if found is None:
        if not data.strip():
            raise InputError("the file is empty")
        raise InputError(
            "not a point file: no header with x and y or axis-0 and axis-1, and no Oxford regions"
        )
    if found == "vtp":
        return read_vtp(data)
    text, guessed = decoded(data)
    if isinstance(found, Header):
        return read_table(
            text, found, ["the text is not UTF-8, and is read as Windows-1252"] if guessed else []
        )
    return read_json(text) if found == "json" else read_oxford(text)


def read_points(source: Source) -> Points:
    with naming(source.label):
        try:
            return _read(source.data)
        except CellError as error:
            raise InputError(f"point {error.row + 1}, column {error.column}: {error}") from error


def load_points(path: str | os.PathLike[str]) -> Points:
    """Read ScaleScope's CSV, JSON or VTP, napari's points or Oxford regions, recognised by content.

    The points come strongest first, or without strengths (NaN) in the file's order. Whatever had to be
    assumed is said in `parameters["note"]`.
    """
    return read_points(Source.from_file(path))
