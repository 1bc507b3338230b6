"""The array that `load_image` returns."""

from typing import Any, NamedTuple

import numpy as np

from scalescope.core.data.images.decoded import PixelSize
from scalescope.core.data.images.spacing import Aspect


class Facts(NamedTuple):
    """As in `Image`."""

    size: PixelSize
    aspect: Aspect
    full_scale: float
    slice_side: float = 1.0


class Pixels(np.ndarray):
    """An array that remembers facts of its file for `ScaleSpace`. What is made from it does not."""

    facts: Facts | None = None

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array[()] if return_scalar else array.view(np.ndarray)

    def copy(self, order: Any = "C") -> Any:
        twin = super().copy(order)
        twin.facts = self.facts
        return twin

    def __copy__(self) -> Any:
        return self.copy()

    def __deepcopy__(self, memo: Any) -> Any:
        return self.copy()

    def __repr__(self) -> str:
        return repr(np.asarray(self))

    def __reduce__(self) -> tuple[Any, ...]:
        """With the facts, so that another process finds the same points."""
        return np.ndarray.view, (np.asarray(self), Pixels), self.facts

    def __setstate__(self, facts: Any) -> None:
        self.facts = facts
