"""Projective maps between two images."""

import io
import os
import re
import warnings

import numpy as np
from numpy.typing import ArrayLike

from scalescope.core.base.arrays import Floats
from scalescope.core.base.errors import InputError, naming
from scalescope.core.data.images.source import Source
from scalescope.core.files.cells import decoded

_WANTED = "a homography is three rows of three numbers"


def as_homography(values: ArrayLike) -> Floats:
    try:
        matrix = np.asarray(values, float)
    except (TypeError, ValueError):
        raise InputError(_WANTED) from None
    if matrix.shape != (3, 3):
        raise InputError(f"{_WANTED}, not an array of shape {matrix.shape}")
    if not np.isfinite(matrix).all():
        raise InputError("the homography has entries that are not finite")
    if np.linalg.matrix_rank(matrix) < 3:
        raise InputError("the homography is singular: it has no inverse")
    return matrix / np.abs(matrix).max()


def _parse(data: bytes) -> ArrayLike:
    if data.startswith(b"\x93NUMPY"):
        try:
            with warnings.catch_warnings(action="ignore"):
                return np.load(io.BytesIO(data)).astype(float, casting="same_kind")
        except Exception:  # NumPy parses the header as Python, which fails in many ways
            raise InputError("the NPY file is damaged, or does not hold numbers") from None
    text = decoded(data[:100_000])[0]
    if re.search(r"[\x00-\x08]", text):
        raise InputError(f"not a text file; {_WANTED}")
    numbers = []
    for line, content in enumerate(text.splitlines(), 1):
        for word in re.findall(r"[^\s,;\[\]]+", content.partition("#")[0]):
            try:
                numbers.append(float(word))
            except ValueError:
                raise InputError(f"line {line}: {word[:20]!r} is not a number; {_WANTED}") from None
    if len(numbers) != 9:
        raise InputError(f"{_WANTED}, but the file holds {len(numbers)}")
    return np.reshape(numbers, (3, 3))


def load_homography(path: str | os.PathLike[str]) -> Floats:
    """From nine numbers as text, row by row, or from an NPY file."""
    return read_homography(Source.from_file(path))


def read_homography(source: Source) -> Floats:
    with naming(source.label):
        return as_homography(_parse(source.data))


def mapped(homography: Floats, points: Floats) -> Floats:
    """Rows (x, y). Points on the horizon come out infinite or NaN."""
    lifted = points @ homography[:, :2].T + homography[:, 2]
    with np.errstate(all="ignore"):
        return lifted[:, :2] / lifted[:, 2:]


def linearised(homography: Floats, points: Floats) -> Floats:
    """[point, 2, 2]: the map's Jacobian."""
    depth = points @ homography[2, :2] + homography[2, 2]
    return (homography[:2, :2] - mapped(homography, points)[:, :, None] * homography[2, :2]) / depth[
        :, None, None
    ]
