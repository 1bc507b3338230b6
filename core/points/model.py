"""A set of interest points."""

import dataclasses
from typing import Any

import numpy as np

from scalescope.core.arrays import Floats, Integers, Strings


@dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Points:
    """Points in scale space, strongest first, as arrays of equal length.

    Index with a slice, a mask or indices for a subset: `points[:100]`, `points[points.sigma > 4]`.
    """

    x: Floats
    y: Floats
    sigma: Floats
    type: Strings
    kind: Strings
    """`annihilation` or `creation` for top points; empty for scale-space saddles."""
    strength: Floats
    """The differential TV norm, sigma^4 (u_xx^2 + 2 u_xy^2 + u_yy^2) (Kanters 2007, eq. 5.25)."""
    path: Integers
    """The index of each point's critical path in `trace_paths(space)`."""

    def __len__(self) -> int:
        return len(self.x)

    def __getitem__(self, selection: Any) -> "Points":
        rows = np.atleast_1d(np.arange(len(self))[selection])
        return Points(**{f.name: getattr(self, f.name)[rows] for f in dataclasses.fields(self)})

    def __repr__(self) -> str:
        return f"<Points: {len(self)} {', '.join(np.unique(self.type))}>"
