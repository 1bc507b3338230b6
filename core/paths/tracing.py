"""From a scale space to its deep structure: critical paths, top points and scale-space saddles."""

import math
import weakref
from dataclasses import dataclass

import numpy as np

from scalescope.core.arrays import Floats, Integers
from scalescope.core.parameters import Spec
from scalescope.core.paths import follower as f
from scalescope.core.paths.branching import settle_crossings, top_point_rows
from scalescope.core.paths.curve import Box
from scalescope.core.paths.merging import merge_tiles
from scalescope.core.paths.model import Paths, vertex_rows
from scalescope.core.paths.tiles import split_into_tiles, trace_tile
from scalescope.core.points.model import Points
from scalescope.core.space.laplacian import normalised_laplacian
from scalescope.core.space.scale_space import ScaleSpace
from scalescope.core.work import Progress, in_parallel, part, silent

_EVENT_KINDS = np.array(["", "annihilation", "creation", ""])
_OF = Spec("choice", "Of", "", choices=("u", "laplacian"))


@dataclass(frozen=True, eq=False)
class Structure:
    paths: Paths
    top_points: Points
    saddles: Points
    """None are given for the Laplacian."""


_TRACED: "weakref.WeakKeyDictionary[ScaleSpace, dict[str, Structure]]" = weakref.WeakKeyDictionary()


def trace_paths(space: ScaleSpace, *, of: str = "u", progress: Progress | None = None) -> Paths:
    """All critical paths between the space's finest and coarsest scale, strongest first.

    They are those of the image, "u", or of its "laplacian", u_xx + u_yy, which `value` then holds.
    A path runs on through its top points. It ends at the edge of the image or of the range of scales,
    where the image is too flat to fix it, or not at all if it is a loop. `progress` is called with the
    fraction done, and may raise to cancel.

    >>> y, x = np.mgrid[:32, :32]
    >>> (path,) = trace_paths(ScaleSpace(np.exp(-((x - 15) ** 2 + (y - 12) ** 2) / 18), sigma_max=3))
    >>> print(path.kind[0], path.x.mean().round(2), path.y.mean().round(2))
    maximum 15.0 12.0
    """
    return structure_of(space, progress or silent, of=_OF.check("of", of)).paths[:]


def structure_of(space: ScaleSpace, progress: Progress = silent, of: str = "u") -> Structure:
    """The whole structure. It is traced once for each space."""
    traced = _TRACED.setdefault(space, {})
    if of not in traced:
        traced[of] = trace_above(space, space.sigma_min, progress, of)
    return traced[of]


def trace_above(space: ScaleSpace, sigma: float, progress: Progress = silent, of: str = "u") -> Structure:
    """The structure from `sigma` upwards. Coarse scales cost little, which makes this a quick preview."""
    if of == "laplacian":
        space = normalised_laplacian(space)
    field = space._octaves.field(sigma, space.sigma_max, part(progress, 0, 0.25))
    noise = space._noise
    box = Box(field.width - 1.0, field.height - 1.0, math.log(sigma), math.log(space.sigma_max))
    tiles = in_parallel(
        lambda tile: trace_tile(field, noise, box, tile),
        split_into_tiles(field, box),
        part(progress, 0.25, 0.95),
    )
    vertices, counts = merge_tiles(field, tiles)
    np.clip(vertices[:, :3], [0, 0, box.bottom], [box.right, box.lower, box.top], out=vertices[:, :3])
    ends = np.concatenate([np.cumsum(counts) - counts, np.cumsum(counts) - 1])
    for face in (box.bottom, box.top):  # ends were found to a tolerance; users select them by sigma
        vertices[ends[np.abs(vertices[ends, f.T] - face) < 1e-5], f.T] = face
    vertices, counts = settle_crossings(field, noise.rounding, box, vertices, counts)
    structure = _assemble(space, sigma, vertices, counts, of)
    progress(1.0)
    return structure


def _assemble(space: ScaleSpace, sigma_min: float, vertices: Floats, counts: Integers, of: str) -> Structure:
    starts = np.cumsum(counts) - counts
    contrast = np.sqrt(vertices[:, f.TV_NORM])
    gained = np.append(np.abs(np.diff(np.exp(vertices[:, f.T]))) * (contrast[1:] + contrast[:-1]) / 2, 0)
    gained[starts - 1] = 0  # from one path's end to the next one's start
    strength = np.add.reduceat(gained, starts) if len(starts) else np.zeros(0)
    order = np.argsort(-strength, kind="stable")
    counts = counts[order]
    vertices = vertices[vertex_rows(starts[order], counts)]
    x, y = vertices[:, f.X] + space._frame.left, vertices[:, f.Y] + space._frame.top
    sigma = np.clip(np.exp(vertices[:, f.T]), sigma_min, space.sigma_max)
    if of == "laplacian":  # its field holds sigma^2 times as much; only the paths' strength keeps that
        vertices[:, f.VALUE] /= sigma**2
        vertices[:, f.TV_NORM] /= sigma**4
    paths = Paths(
        x=x, y=y, sigma=sigma, value=vertices[:, f.VALUE] * space._gain + space._offset,
        strength=strength[order] * space._gain, _kinds=vertices[:, f.KIND].astype(np.int8),
        _indices=np.arange(len(counts)), _counts=counts,
    )  # fmt: skip
    path = paths.path

    def points(name: str, rows: Integers) -> Points:
        rows = rows[np.argsort(-vertices[rows, f.TV_NORM], kind="stable")]
        return Points(
            x=x[rows], y=y[rows], sigma=sigma[rows], type=np.full(len(rows), name),
            kind=_EVENT_KINDS[vertices[rows, f.EVENT].astype(int)],
            strength=vertices[rows, f.TV_NORM] * space._gain**2, path=path[rows],
        )  # fmt: skip

    if of == "laplacian":
        tops = points("laplacian-top-point", top_point_rows(vertices))
        return Structure(paths, tops, tops[:0])
    saddles = np.flatnonzero(vertices[:, f.EVENT] == f.SCALE_SPACE_SADDLE)
    return Structure(
        paths, points("top-point", top_point_rows(vertices)), points("scale-space-saddle", saddles)
    )
