"""Points and paths as CSV."""

import csv
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from scalescope.core.files.output import writing
from scalescope.core.paths.model import Paths
from scalescope.core.points.model import Points
from scalescope.core.work import Progress, chunks, silent

Columns = Mapping[str, np.ndarray[Any, Any]]

PATH_FORMATS = ("csv", "vtp")
_FIXED = ("x", "y", "sigma")  # to a millionth of a pixel; other numbers get nine digits


def _cells(name: str, values: np.ndarray[Any, Any]) -> list[Any]:
    if values.dtype.kind == "f":
        form = "{:.6f}" if name in _FIXED else "{:.9g}"
        return [form.format(value) if value == value else "" for value in values.tolist()]
    return list(values.tolist())


def write_csv(path: Path, columns: Columns, progress: Progress = silent) -> None:
    rows = len(next(iter(columns.values())))
    with writing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        for block in chunks(rows, 5000):
            writer.writerows(zip(*(_cells(name, v[block]) for name, v in columns.items()), strict=True))
            progress(block.stop / rows)


def point_columns(points: Points) -> Columns:
    names = ("x", "y", "sigma", "type", "kind", "strength", "path")
    return {name: getattr(points, name) for name in names}


def path_columns(paths: Paths) -> Columns:
    columns = {name: getattr(paths, name) for name in ("path", "x", "y", "sigma", "kind", "value")}
    return columns | {"path_strength": np.repeat(paths.strength, paths._counts)}
