"""The point types that are maxima of a response over position and scale."""

import math
from dataclasses import replace

import numpy as np

from scalescope.core.base.arrays import Floats, Integers, Mask
from scalescope.core.base.compiled import helper, kernel
from scalescope.core.base.notes import tell
from scalescope.core.base.work import Progress, in_parallel, part, same_threads
from scalescope.core.data.points import Points, strongest_first, unnamed_points
from scalescope.core.field.field import Field, derivatives, lengths_at
from scalescope.core.space.scale_space import ScaleSpace
from scalescope.core.structure.advice import beyond_the_range
from scalescope.core.structure.detectors.detector import Detector
from scalescope.core.structure.detectors.refining import least_input, refine
from scalescope.core.structure.detectors.scanning import starts_in, tiles_of
from scalescope.core.structure.moments import moment_fields
from scalescope.core.structure.responses import Response

_SAME_POINT = 0.03  # in lengths
_ON_LIMIT = 1e-9  # in t
# What is left out is worth a note if it has this part of the mean strength of so many leading points.
_STRONG, _LEADING = 0.5, 10
_SAMPLE = 32  # of the strongest starts on each limit, which are enough to tell that


def _scale_limits(space: ScaleSpace) -> tuple[float, float]:
    return math.log(space.sigma_min), math.log(space.sigma_max)


def _with_limits(starts: Floats, limits: tuple[float, float]) -> Floats:
    return np.column_stack([starts[:, :3], np.broadcast_to(limits, (len(starts), 2))])


@kernel
def _join_near(peaks: Floats, lengths: Floats, first: Integers) -> None:
    """Give each row the first of those that it is joined with. Rows are sorted by y."""
    for b in range(len(peaks)):
        first[b], near = b, _SAME_POINT * lengths[b]
        for a in range(b - 1, -1, -1):
            dx, dy, dt = peaks[b, 0] - peaks[a, 0], peaks[b, 1] - peaks[a, 1], peaks[b, 2] - peaks[a, 2]
            if dy > near:
                break
            if dx * dx + dy * dy + (dt * lengths[b]) ** 2 < near * near:
                one, other = _root(first, a), _root(first, b)
                first[max(one, other)] = min(one, other)
    for b in range(len(peaks)):
        first[b] = first[first[b]]


@helper
def _root(first: Integers, row: int) -> int:
    while first[row] != row:
        row = first[row]
    return row


def _once_each(field: Field, peaks: Floats) -> Floats:
    """Average the rows that came to one place. Unlike a choice among them, that follows flips."""
    peaks, first = peaks.take(np.argsort(peaks[:, 1]), axis=0), np.empty(len(peaks), np.int64)
    _join_near(peaks, lengths_at(field, peaks[:, 2]), first)
    group = (np.cumsum(first == np.arange(len(first))) - 1)[first]
    return np.column_stack([np.bincount(group, column) for column in peaks.T]) / np.bincount(group)[:, None]


def within_limits(
    space: ScaleSpace, points: Points, on_limits: tuple[Mask, Mask, Mask], at_limits: bool
) -> Points:
    """Mark the points on the finest scale, the coarsest and the border; or drop them, with a note."""
    at_limit = np.logical_or.reduce(on_limits)
    if at_limits:
        return replace(points, columns={**points.columns, "at_limit": at_limit.astype(int)})
    inner = points[~at_limit]
    leading = np.sort(inner.strength)[-_LEADING:].mean() if len(inner) else points.strength.max(initial=0)
    lost = at_limit & (points.strength > _STRONG * leading)
    if lost.any():
        tell(beyond_the_range(space, *(bool((lost & limit).any()) for limit in on_limits)))
    return inner


class Maxima(Detector):
    """Finds where `place` peaks in x and y, and `scale` along sigma. The latter gives the strength."""

    def __init__(self, place: Response, scale: Response | None = None) -> None:
        self.place, self.scale, self.response = place, scale or place, place.expression

    def find(self, space: ScaleSpace, progress: Progress) -> Points:
        return self.search(space, False, progress)

    def find_with_limits(self, space: ScaleSpace, progress: Progress) -> Points:
        return self.search(space, True, progress)

    def search(self, space: ScaleSpace, at_limits: bool, progress: Progress) -> Points:
        field, peaks = self._peaks(space, at_limits, progress)
        finest, coarsest = _scale_limits(space)
        t, bounded = peaks[:, 2], peaks[:, 5] > 0
        on_finest, on_coarsest = np.abs(t - finest) < _ON_LIMIT, np.abs(t - coarsest) < _ON_LIMIT
        # A maximum at the border lies on the mirror, half a pixel beyond the outermost pixels.
        places = np.clip(peaks[:, :2], *space.frame.corners)
        on_border = (places != peaks[:, :2]).any(axis=1)
        real = bounded | ((t >= finest - _ON_LIMIT) & (t <= coarsest))
        strength = np.abs(peaks[:, 4]) * space.field_unit**self.scale.degree
        laplacian = derivatives(field, peaks[:, :3], [(2, 0, 0), (0, 2, 0)]).sum(axis=0)
        points = unnamed_points(
            *space.frame.from_field(*places.T),
            sigma=np.clip(np.exp(t), space.sigma_min, space.sigma_max),
            kind=self.place.kinds(peaks[:, 3], laplacian),
            strength=np.sqrt(strength) if self.scale.squared else strength,
        )
        # An unbounded search ends on the finest scale only if the type itself counts that: it is kept.
        on_limits = (on_finest & (bounded | at_limits))[real], (on_coarsest & bounded)[real], on_border[real]
        return strongest_first(within_limits(space, points[real], on_limits, at_limits))

    @same_threads()
    def _peaks(self, space: ScaleSpace, at_limits: bool, progress: Progress) -> tuple[Field, Floats]:
        """As `refine` gives them. Without `at_limits`, a few on the limits tell what is left out."""
        place, scale = self.place, self.scale
        built = 0.1 if place.of_moments else 0.4
        field = space.field(part(progress, 0, built))
        fields, noise, limits = [field], space.noise_floor, _scale_limits(space)
        if place.of_moments:
            fields += moment_fields(space, field, part(progress, built, 0.7))
            built = 0.7
        floor, scanned = least_input(place, noise) ** place.degree, (built + 1) / 2
        starts = np.concatenate(
            in_parallel(
                lambda tile: starts_in(fields, place, scale, limits[1], floor, tile),
                tiles_of(field),
                part(progress, built, scanned),
            )
        )
        free = limits[0] if place.from_finest else -np.inf, np.inf
        searches = [_with_limits(starts[starts[:, 3] == 0], free)]
        for side, t in zip((-1, 1), limits, strict=True):
            some = starts[starts[:, 3] == side]
            some[:, 2] = t
            searches.append(
                _with_limits(some if at_limits else some[np.argsort(-some[:, 4])[:_SAMPLE]], limits)
            )
        peaks = refine(fields, noise, place, scale, np.concatenate(searches), part(progress, scanned, 0.98))
        on_limit = (np.abs(peaks[:, 2:3] - limits) < _ON_LIMIT).any(axis=1)
        groups = peaks[peaks[:, 5] == 0], peaks[(peaks[:, 5] > 0) & on_limit]
        return field, np.concatenate([_once_each(field, group) for group in groups])
