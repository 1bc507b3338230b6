"""The table of point types."""

from collections.abc import Callable
from typing import NamedTuple

from scalescope.core.paths.tracing import structure_of
from scalescope.core.points.model import Points
from scalescope.core.space.scale_space import ScaleSpace
from scalescope.core.work import Progress


class Detector(NamedTuple):
    find: Callable[[ScaleSpace, Progress], Points]
    """All points, strongest first. Work that types share is remembered for as long as the space lives."""
    surfaces: tuple[str, ...] = ()
    """Expressions whose zero surfaces meet in the points."""
    response: str = ""
    """Or else the expression of which they are extrema."""
    paths: str = ""
    """The quantity on whose critical paths they lie, if any: `u` or `laplacian`."""


DETECTORS: dict[str, Detector] = {
    "top-point": Detector(
        lambda space, progress: structure_of(space, progress).top_points, ("ux", "uy", "detH"), paths="u"
    ),
    "scale-space-saddle": Detector(
        lambda space, progress: structure_of(space, progress).saddles, ("ux", "uy", "ut"), paths="u"
    ),
}
