"""The spots that are counted. Limits and corrections only choose among what one search has found."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import contourpy
import numpy as np
import scipy

from scalescope.core.base.arrays import Floats, Integers, Mask
from scalescope.core.base.work import Progress
from scalescope.core.data.images.labels import LabelFile
from scalescope.core.data.images.options import ImageOptions
from scalescope.core.data.images.source import Source
from scalescope.core.data.outlines import BLOB_RADIUS
from scalescope.core.data.points import FIELDS, Points, unnamed_points
from scalescope.core.space.scale_space import ScaleSpace
from scalescope.core.structure.above_noise import automatic_significance
from scalescope.core.structure.regions import with_regions
from scalescope.viz.content.filter import Filter
from scalescope.viz.content.needs import quick, slow
from scalescope.viz.content.points import PointSet, point_marks
from scalescope.viz.content.section import Contour
from scalescope.viz.content.shapes import Histogram, Marks
from scalescope.viz.content.spot_choice import ADDED, STRUCK, Correction, SpotLimits

IN_3D = "in 3D"  # starts the advice that does not hold for the 2D view
EVERY_SPOT = Filter(points=None, on_paths=False)  # the scene's filter must not change a count
_BINS = 48
_SAME_PLACE = 0.5  # of a spot's sigma, or of a pixel
_SAME_SIZE = 1.5  # as a ratio
_AIM = 2.0  # pixels by which a click may miss a spot that is not drawn
_USUAL_SIGMA = 2.0
_HOLLOW = 4.0  # times the median size: a larger circle is hit only on its rim or centre, so one can add in it
_INKS = {"Regions": "#56b4e9", STRUCK: "#ff3d5e", ADDED: "#3dff9a"}


class Regions(NamedTuple):
    labels: Integers
    names: Integers  # without 0
    outlines: list[Floats]


@dataclass(frozen=True, eq=False, kw_only=True)
class SpotSet(PointSet):
    """All candidates, and after them those that were placed by hand. `unmasked` are the counted ones."""

    counted: Mask
    corrected: dict[int, Correction]  # by row
    limits: SpotLimits
    automatic: float  # the least significance, unless one is chosen
    histograms: dict[str, Histogram | None]  # of significance and sigma, with bins equal in the logarithm
    regions: Regions | None
    page: tuple[int, str]  # and channel
    aspect: tuple[float, float]

    def rows(self, action: str) -> list[int]:
        return [row for row, correction in self.corrected.items() if correction.action == action]


def page_of(options: ImageOptions) -> tuple[int, str]:
    """What a correction belongs to. The window names the default channel once another has been chosen."""
    return options.page or 1, "" if options.channel in ("1", "luminance") else options.channel


@slow("Reading the regions")
def regions_in(space: ScaleSpace, source: Source, page: int | None, progress: Progress) -> Regions:
    if space.frame.slices:  # whose 2D view draws no outlines
        labels = LabelFile(source).stack(space.frame.whole, space.frame.slices)
        return Regions(labels, np.unique(labels[labels != 0]), [])
    labels = LabelFile(source).page(page, space.frame.whole)
    names, numbers = np.unique(labels, return_inverse=True)
    outlines: list[Any] = []
    for n, (rows, columns) in enumerate(scipy.ndimage.find_objects(numbers.reshape(labels.shape) + 1)):
        if names[n]:
            inside = np.pad(labels[rows, columns] == names[n], 1)
            lines: Any = contourpy.contour_generator(z=inside).lines(0.5)
            outlines += [np.add(line, (columns.start - 1, rows.start - 1)) for line in lines]
        progress((n + 1) / len(names))
    return Regions(labels, names[names != 0], outlines)


def _row_of(points: Points, correction: Correction) -> int | None:
    away = np.hypot(points.x - correction.x, points.y - correction.y)
    alike = np.abs(np.log(points.sigma / correction.sigma)) < np.log(_SAME_SIZE)
    near = away < _SAME_PLACE * max(correction.sigma, 1)
    rows = np.flatnonzero(alike & near & (points.kind == correction.kind))
    return int(rows[away[rows].argmin()]) if len(rows) else None


def _with_placed(points: Points, placed: list[Correction]) -> Points:
    """Nothing was found where these were put, so they have no measures."""
    x, y, sigma = (np.array([getattr(one, name) for one in placed], float) for name in ("x", "y", "sigma"))
    unknown, count = np.full(len(placed), np.nan), len(placed)
    new = unnamed_points(x, y, sigma, np.array([one.kind for one in placed], str), unknown)
    known = {
        "radius": BLOB_RADIUS * sigma,
        "shape": np.full(count, ""),
        "doubt": np.full(count, "unmeasured"),
    }
    new = replace(new, type=np.full(count, "spot"))
    fields: dict[str, Any] = {name: np.concatenate([points[name], new[name]]) for name in FIELDS}
    return replace(
        points,
        **fields,
        columns={n: np.concatenate([values, known.get(n, unknown)]) for n, values in points.columns.items()},
    )


def _corrected(
    space: ScaleSpace, points: Points, corrections: Iterable[Correction]
) -> tuple[Points, dict[int, Correction]]:
    rows: dict[int, Correction] = {}
    placed: list[Correction] = []
    for one in corrections:
        if (row := _row_of(points, one)) is not None:
            rows[row] = one
        elif one.action == ADDED and space.frame.holds(np.array([one.x]), np.array([one.y]))[0]:
            rows[len(points) + len(placed)] = one
            placed.append(one)
    return _with_placed(points, placed) if placed else points, rows


def _histogram(values: Floats, chosen: Mask) -> Histogram | None:
    """Its axis spans all values, so that it stays put while the other limit is dragged."""
    known = np.isfinite(values)
    if not known.any():
        return None
    low, high = values[known].min() / 1.1, values[known].max() * 1.1
    return Histogram(np.histogram(values[known & chosen], np.geomspace(low, high, _BINS + 1))[0], low, high)


@quick
def spot_set(
    space: ScaleSpace,
    found: PointSet,
    limits: SpotLimits,
    corrections: tuple[Correction, ...],
    page: tuple[int, str],
    regions: Regions | None,
) -> SpotSet:
    points, corrected = _corrected(
        space, found.points, (c for c in corrections if (c.page, c.channel) == page)
    )
    automatic = points.parameters.get("significance") or automatic_significance(space.pixels.size)
    least, significance = automatic if limits.significance is None else limits.significance, points.strength
    significant = (significance >= least) & (significance <= (limits.significance_to or np.inf))
    sized = (points.sigma >= (limits.sigma_from or 0)) & (points.sigma <= (limits.sigma_to or np.inf))
    wanted = np.isin(points.kind, limits.polarity.split(","))
    corrected = {row: one for row, one in corrected.items() if wanted[row]}
    if found.unmasked is not None:
        wanted[: len(found.points)] &= found.unmasked
    counted, edit = wanted & significant & sized, np.full(len(points), "", f"U{len(STRUCK)}")
    # What the limits leave out anyway is not struck out.
    corrected = {row: one for row, one in corrected.items() if one.action == ADDED or counted[row]}
    for row, one in corrected.items():
        counted[row], edit[row] = one.action == ADDED, one.action
    if corrected:
        points = replace(points, columns={**points.columns, "edit": edit})
    histograms = {
        "significance": _histogram(significance, wanted & sized),
        "sigma": _histogram(points.sigma, wanted & significant),
    }
    return SpotSet(
        with_regions(points, regions.labels) if regions else points,
        unmasked=counted, notes=found.notes, scales=found.scales, counted=counted, corrected=corrected,
        limits=limits, automatic=automatic, histograms=histograms, regions=regions, page=page,
        aspect=space.frame.aspect,
    )  # fmt: skip


@quick
def spot_marks(space: ScaleSpace, spots: SpotSet, threshold: float | None, colour_by: str | None) -> Marks:
    marks = point_marks.function(spots, EVERY_SPOT, threshold, colour_by)
    assert marks is not None
    advice = marks.advice if marks.shown else spots.notes
    floor = -np.inf if space.frame.slices else np.log(space.sigma_min)
    if sunk := np.count_nonzero(marks.points[:, 2] < floor):
        advice += (f"{IN_3D}, {sunk:,} spots that are finer than --sigma-min stand on the floor",)
    places = np.c_[marks.points[:, :2], np.maximum(marks.points[:, 2], floor)]
    return replace(marks, points=places, advice=advice, kinds_passing={}, note=f"{marks.shown:,}")


@quick
def overlay(spots: SpotSet) -> list[Contour]:
    """The outlines of the regions, a cross on what is struck out, and a diamond around what is added."""
    strokes = {
        STRUCK: [[(-1, -1), (1, 1)], [(-1, 1), (1, -1)]],
        ADDED: [[(2, 0), (0, 2), (-2, 0), (0, -2), (2, 0)]],
    }
    lines = {"Regions": spots.regions.outlines if spots.regions else []}
    for action, shape in strokes.items():
        some = spots.points[np.array(spots.rows(action), int)]
        lines[action] = [
            np.array(stroke) * max(0.8 * radius, 2) / spots.aspect + (x, y)
            for x, y, radius in zip(some.x, some.y, some["radius"], strict=True)
            for stroke in shape
        ]
    return [Contour(_INKS[name], some, name.capitalize()) for name, some in lines.items() if some]


def after_click(
    spots: SpotSet, corrections: tuple[Correction, ...], x: float, y: float, reach: float
) -> tuple[Correction, ...]:
    """A click takes back a correction, or strikes out a counted spot, or else adds one.

    A candidate at that place brings its measures. `reach` is how far a click may miss, in pixels.
    """
    points, kinds = spots.points, spots.limits.polarity.split(",")
    away = np.hypot((points.x - x) * spots.aspect[0], (points.y - y) * spots.aspect[1])
    drawn = spots.counted.copy()
    drawn[list(spots.corrected)] = True
    sigma = float(np.median(points.sigma[spots.counted])) if spots.counted.any() else _USUAL_SIGMA
    inside = (away <= points["radius"]) & (points.sigma < _HOLLOW * sigma)
    hit = drawn & (inside | (away <= reach) | (np.abs(away - points["radius"]) <= reach))
    if not hit.any():
        hit = np.isin(points.kind, kinds) & (away <= np.maximum(points.sigma / 2, _AIM))
    if not hit.any():
        return *corrections, Correction(ADDED, x, y, sigma, kinds[0], *spots.page)
    row = int(np.where(hit, away, np.inf).argmin())
    if row in spots.corrected:
        return tuple(one for one in corrections if one != spots.corrected[row])
    action, place = STRUCK if spots.counted[row] else ADDED, np.asarray(points[row])[0].tolist()
    return *corrections, Correction(action, place[0], place[1], place[2], str(points.kind[row]), *spots.page)
