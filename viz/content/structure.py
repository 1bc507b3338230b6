"""Critical paths, the filter on them, and their hierarchy."""

from dataclasses import replace

import numpy as np

from scalescope.core.base.arrays import Floats, Integers, Mask
from scalescope.core.base.notes import gathering
from scalescope.core.base.work import Progress
from scalescope.core.data.paths import Paths
from scalescope.core.space.scale_space import ScaleSpace
from scalescope.core.structure.paths.hierarchy import Hierarchy, build_hierarchy
from scalescope.core.structure.paths.tracing import Structure, notes_on_paths, structure_of, trace_above
from scalescope.viz.content.above_noise import PASSES, judged
from scalescope.viz.content.filter import Filter
from scalescope.viz.content.needs import Need, quick, slow
from scalescope.viz.content.shading import Scales, coloured
from scalescope.viz.content.shapes import Marks, from_drawing, plain_marks, to_drawing

PREVIEWS = (4, 16)  # times the finest scale; together they add a fifteenth to the work


@slow("Tracing critical paths")
def _structure(space: ScaleSpace, of: str, progress: Progress) -> Structure:
    return structure_of(space, progress, of=of)


def structure(space: Need[ScaleSpace], of: str = "u", chosen: Filter | None = None) -> Need[Structure]:
    """Whoever passes its paths to `shown_paths` gives the filter here too."""
    return judged(space, _structure(space, of), chosen)


@slow("Tracing the coarse scales")
def _coarse_structure(space: ScaleSpace, of: str, factor: int, progress: Progress) -> Structure | None:
    sigma = factor * space.sigma_min
    return trace_above(space, sigma, progress, of=of) if 1.5 * sigma < space.sigma_max else None


def coarse_structures(space: Need[ScaleSpace], of: str) -> list[Need[Structure | None]]:
    return [_coarse_structure(space, of, factor) for factor in PREVIEWS]


@slow("Building the hierarchy")
def hierarchy(space: ScaleSpace, progress: Progress) -> Hierarchy:
    with gathering():  # the paths' layer says the same
        return build_hierarchy(space, progress=progress)


def shown_paths(paths: Paths, chosen: Filter) -> Integers:
    """The indices of the paths that pass."""
    if not len(paths):
        return np.zeros(0, int)
    starts = np.cumsum(paths.counts) - paths.counts
    finest, coarsest = np.minimum.reduceat(paths.sigma, starts), np.maximum.reduceat(paths.sigma, starts)
    kept = (coarsest >= chosen.low) & (finest <= chosen.high)
    if PASSES in paths.columns:
        kept &= paths.columns[PASSES][starts] > 0
    return np.flatnonzero(kept)[: chosen.paths]


def cut_to_span(starts: Floats, ends: Floats, span: tuple[float, float]) -> tuple[Floats, Mask]:
    """The parts of segments within a span of heights as consecutive pairs, and which segments have one."""
    pairs = np.stack([starts, ends], axis=1)
    kept = (pairs[..., 2].max(axis=1) >= span[0]) & (pairs[..., 2].min(axis=1) <= span[1])
    pairs = pairs[kept]
    step = pairs[:, 1:] - pairs[:, :1]
    excess = np.clip(pairs[..., 2:], *span) - pairs[..., 2:]
    pairs += step * np.divide(excess, step[..., 2:], out=np.zeros_like(excess), where=excess != 0)
    return pairs.reshape(-1, 3), kept


def segments(
    paths: Paths,
    span: tuple[float, float],
    total: int = 0,
    final: bool = True,
    colour_by: str | None = None,
    scales: Scales | None = None,
) -> Marks:
    vertices, owner = to_drawing(paths.x, paths.y, paths.sigma), paths.path
    first = np.flatnonzero(owner[1:] == owner[:-1])
    points, kept = cut_to_span(vertices[first], vertices[first + 1], span)
    first = first[kept]
    # A top point counts as an extremum, so a segment is a saddle's if either end is.
    kind = np.maximum(paths.kind_codes[first], paths.kind_codes[first + 1])
    marks = Marks(
        points=points, lines=True, kinds=tuple(map(str, paths.kinds)), kind=kind.repeat(2),
        index=owner[first].repeat(2), shown=len(paths), total=total, final=final,
    )  # fmt: skip
    ends = np.c_[first, first + 1].ravel()
    columns = {name: values[ends] for name, values in paths.items()}
    columns |= dict(zip(("x", "y", "sigma"), from_drawing(points), strict=True), kind=paths.kinds[marks.kind])
    columns["strength"] = columns.pop("path_strength")
    return coloured(marks, columns, colour_by, scales)


@quick
def path_marks(
    space: ScaleSpace, found: Structure | None, chosen: Filter, final: bool, colour_by: str | None = None
) -> Marks | None:
    if found is None:
        return None
    marks = segments(
        found.paths[shown_paths(found.paths, chosen)],
        chosen.span,
        len(found.paths),
        final,
        colour_by,
        (space.sigma_min, space.sigma_max),
    )
    return replace(marks, advice=(*notes_on_paths(space, found.paths), *marks.advice)) if final else marks


@quick
def links(found: Structure, tree: Hierarchy, chosen: Filter) -> Marks:
    linked = np.isfinite(tree.parent_x)
    rows = linked & np.isin(tree.path, shown_paths(found.paths, chosen))
    sigma = tree.saddle_sigma[rows]
    ends = (
        to_drawing(tree.saddle_x[rows], tree.saddle_y[rows], sigma),
        to_drawing(tree.parent_x[rows], tree.parent_y[rows], sigma),
    )
    points, kept = cut_to_span(*ends, chosen.span)
    return plain_marks(points, True, f"{kept.sum():,} of {linked.sum():,}")
