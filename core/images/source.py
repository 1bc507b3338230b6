"""An input file, held in memory so that a scene does not depend on the disk."""

import hashlib
import io
import os
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from scalescope.core.errors import InputError


@dataclass(frozen=True)
class Source:
    """Sources with the same bytes are equal, whatever their names."""

    name: str = field(compare=False)
    data: bytes = field(compare=False, repr=False)
    path: Path | None = field(default=None, compare=False)
    digest: str = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "digest", hashlib.sha256(self.data).hexdigest())

    @property
    def label(self) -> str:
        """What messages call it."""
        return str(self.path or self.name)

    @classmethod
    def from_file(cls, name: str | os.PathLike[str]) -> "Source":
        path = Path(name)
        try:
            return cls(path.name, path.read_bytes(), path)
        except FileNotFoundError:
            raise InputError(f"{path}: no such file") from None
        except OSError as error:
            raise InputError(f"{path}: cannot read: {(error.strerror or str(error)).lower()}") from error

    @classmethod
    def from_array(cls, name: str, pixels: ArrayLike) -> "Source":
        buffer = io.BytesIO()
        np.save(buffer, pixels, allow_pickle=False)
        return cls(name, buffer.getvalue())
