"""The part of an image to work on, and how finely."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from scalescope.core.base.errors import InputError
from scalescope.core.base.parameters import Parameters, parameter

if TYPE_CHECKING:
    from scalescope.core.base.arrays import Floats


@dataclass(frozen=True)
class Region(Parameters):
    crop: str = parameter(
        "",
        "text",
        "Crop",
        "Work on this part only: x,y,width,height. Coordinates stay those of the whole image.",
    )
    reduce: int = parameter(
        1, "integer", "Reduce by",
        "Average blocks of this many pixels a side first. Coordinates and σ stay in the original's pixels.",
        low=1, high=256,
    )  # fmt: skip

    def __post_init__(self) -> None:
        super().__post_init__()
        words = re.split(r"[,;\s]+", self.crop.strip()) if self.crop.strip() else []
        if words and not (len(words) == 4 and all(re.fullmatch("[0-9]{1,9}", word) for word in words)):
            raise InputError(f"crop must be four whole numbers x,y,width,height, not {self.crop!r}")
        object.__setattr__(self, "crop", ",".join(str(int(word)) for word in words))

    @classmethod
    def of(cls, crop: Sequence[int] | str | None, reduce: int) -> "Region":
        return cls(
            crop if isinstance(crop, str) else ",".join(map(str, () if crop is None else crop)), reduce
        )

    def box(self, shape: tuple[int, ...]) -> tuple[int, int, int, int]:
        """x, y, width and height within an image. Pixels that fill no whole block are left out."""
        size = f"{shape[1]} × {shape[0]}"
        x, y, width, height = map(int, self.crop.split(",")) if self.crop else (0, 0, shape[1], shape[0])
        if x + width > shape[1] or y + height > shape[0]:
            raise InputError(f"the crop {self.crop} reaches beyond the image of {size} pixels")
        columns, rows = width // self.reduce, height // self.reduce
        if columns * rows < 2:
            raise InputError(f"of {size} pixels, this crop and reduction leave {columns} × {rows}")
        return x, y, columns * self.reduce, rows * self.reduce

    def taken_from(self, pixels: "Floats") -> "Floats":
        """A new array, in the pixels' own precision."""
        import numpy as np  # late, since --help reads the parameters

        from scalescope.core.data.images.pixels import block_means

        x, y, width, height = self.box(pixels.shape[-2:])
        if pixels.ndim == 3:
            return np.array([self.taken_from(plane) for plane in pixels])
        return block_means(pixels[y : y + height, x : x + width], self.reduce)
