"""Names in expressions that are no arithmetic on derivatives at one point, so are computed level by level."""

from collections.abc import Callable
from typing import NamedTuple

from scalescope.core.arrays import Floats
from scalescope.core.monogenic.settings import PARTS
from scalescope.core.monogenic.signal import PERIODS, signal_on_grid
from scalescope.core.points.responses import harris_level
from scalescope.core.space.scale_space import ScaleSpace


class Quantity(NamedTuple):
    sample: Callable[[ScaleSpace, float, Floats, Floats], Floats]
    """[y, x] at one sigma, for evenly spaced x and y that count from the frame's first pixel."""
    period: tuple[float, float] | None = None
    """The range of an angle."""


def _monogenic(name: str) -> Quantity:
    return Quantity(lambda *where: getattr(signal_on_grid(*where), name), PERIODS.get(name))


QUANTITIES: dict[str, Quantity] = {
    "harris": Quantity(harris_level),
    **{name: _monogenic(name) for name in PARTS},
}
