"""From a file to points, whatever its name."""

import os
import re
from collections.abc import Sequence

from scalescope.core.base.arguments import checked
from scalescope.core.base.errors import InputError, naming
from scalescope.core.data.images.formats import image_format
from scalescope.core.data.images.image import Image
from scalescope.core.data.images.source import Source
from scalescope.core.data.images.spacing import parse_spacing, spacing_text
from scalescope.core.data.points import Points
from scalescope.core.data.volumes.formats import volume_format
from scalescope.core.files.cells import CellError, decoded
from scalescope.core.files.points_csv import Header, find_header, read_table
from scalescope.core.files.points_foreign import NeedsSpacing
from scalescope.core.files.points_json import FORMAT, read_json
from scalescope.core.files.points_oxford import is_oxford, read_oxford
from scalescope.core.files.points_unnamed import Table, find_table
from scalescope.core.files.points_vtp import read_vtp
from scalescope.core.space.recipe import Recipe

_HEAD = 32768  # bytes
_NETPBM_OR_MATHEMATICA = re.compile(r"P[1-7fF]\s+[#\d]|\s*(\(\*|(\w+\s*=\s*)?\{)")
_WORKBOOKS = (  # how XLSX, ODS and XLS files start, and what they contain
    (b"PK\x03\x04", b"xl/worksheets/"),
    (b"PK\x03\x04", b"opendocument.spreadsheet"),
    (b"\xd0\xcf\x11\xe0", "Workbook".encode("utf-16-le")),
)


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


def _unnamed_table(data: bytes) -> Table | None:
    head, _ = decoded(data[:_HEAD])
    if image_format(data) or volume_format(data) or re.match(r"\s*[<{]", head):
        return None
    return None if _NETPBM_OR_MATHEMATICA.match(head) else find_table(head)


def _is_workbook(data: bytes) -> bool:
    return any(data.startswith(start) and sign in data for start, sign in _WORKBOOKS)


def holds_table(data: bytes) -> bool:
    """Whether a file holds points or any other table, so that only `read_points` can say what it lacks."""
    return holds_points(data) or _unnamed_table(data) is not None or _is_workbook(data)


def _assumed_header(data: bytes) -> Header:
    if not data.strip():
        raise InputError("the file is empty")
    if _is_workbook(data):
        raise InputError("a workbook cannot be read; save its table as CSV, with the columns x and y")
    if (table := _unnamed_table(data)) is None:
        raise InputError(
            "not a point file: no header with x and y or axis-0 and axis-1, and no Oxford regions"
        )
    return Header(table.line, table.separator, table.titles())


def _read(data: bytes, spacing: str) -> Points:
    found = _recognise(data) or _assumed_header(data)
    if found == "vtp":
        return read_vtp(data)
    text, guessed = decoded(data)
    if not isinstance(found, Header):
        return read_json(text) if found == "json" else read_oxford(text)
    notes = ["the text is not UTF-8, and is read as Windows-1252"] if guessed else []
    if found.titles:
        names = ", ".join(filter(None, found.titles))
        notes.append(f"the table has no header, so its columns are taken as {names}, in pixels")
    return read_table(text, found, notes, spacing)


def read_points(source: Source, spacing: str = "") -> Points:
    """`spacing` is as the user types it. Without it, a table in physical units raises `NeedsSpacing`."""
    parse_spacing(spacing)
    with naming(source.label):
        try:
            return _read(source.data, spacing.strip())
        except CellError as error:
            raise InputError(f"point {error.row + 1}, column {error.column}: {error}") from error


def points_on(source: Source, recipe: Recipe, image: Image | None = None) -> tuple[Points, str]:
    """The points of a file in the pixels of an image, and the spacing that they were read with.

    The image's own spacing converts only a table that names its unit. `image` spares reading it again.
    """
    try:
        return read_points(source, recipe.options.spacing), recipe.options.spacing
    except NeedsSpacing:
        if (sides := (image or recipe.read()).spacing) is None:
            raise
    spacing = f"{float(sides[0])!r},{float(sides[1])!r}mm"
    return read_points(source, spacing), spacing


@checked
def load_points(
    path: str | os.PathLike[str], *, spacing: str | float | Sequence[float] | None = None
) -> Points:
    """Read a file of points, which is recognised by its content.

    Parameters
    ----------
    path : str or path
        ScaleScope's CSV, JSON or VTP, napari's points, Oxford regions, or a table of ImageJ, TrackMate,
        QuPath, ThunderSTORM, trackpy or regionprops.
    spacing : str, float or (float, float), optional
        A pixel's size, such as "0.2um", which converts a table that is in physical units.

    Returns
    -------
    Points
        In pixels, strongest first; or without strengths (NaN) in the file's order. Whatever had to be
        assumed is said in `parameters["note"]`.

    Raises
    ------
    InputError
        If the file cannot be used. The message names it and the cause.

    Examples
    --------
    >>> with open("spots.csv", "w") as file:
    ...     print("x,y,sigma", file=file)
    ...     print("10,20,3", file=file)
    >>> print(load_points("spots.csv").y)
    [20.]
    """
    return read_points(Source.from_file(path), spacing_text(spacing))
