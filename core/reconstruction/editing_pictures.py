"""The pictures that keep edited jets consistent.

A point describes all that lies within a few sigmas of it, so points beside an object carry it too. An edit is
therefore also made on the reconstruction, and the jets are measured again on that (Kanters 2007, 6.2).
"""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from scalescope.core.arrays import Floats, Mask
from scalescope.core.images.holes import fill_holes
from scalescope.core.points.model import JET, Points
from scalescope.core.reconstruction.editing_geometry import COLOURS, Grid, Motion
from scalescope.core.space.scale_space import ScaleSpace
from scalescope.core.work import Progress, part

Picture = dict[str, Floats]
"""A plane for each prefix of the jet's columns."""

_LUMINANCE = (0.2125, 0.7154, 0.0721)
_FEATHER = 1.0  # pixels


def prefixes_of(points: Points) -> list[str]:
    return [prefix for prefix in ("", *COLOURS) if prefix + "u" in points.columns]


def picture_of(points: Points, progress: Progress) -> Picture:
    from scalescope.core.reconstruction.solving import reconstruct

    grid, prefixes, picture = Grid.of(points), prefixes_of(points), {}
    for n, prefix in enumerate(prefixes):
        columns = {u: points.columns[prefix + u] for u in JET.values() if prefix + u in points.columns}
        order = max(dx + dy for (dx, dy), name in JET.items() if name in columns)
        mean = points.parameters.get(prefix + "mean", points.parameters.get("mean"))
        plane = replace(points, columns=columns, parameters={**points.parameters, "mean": mean})
        share = part(progress, n / len(prefixes), (n + 1) / len(prefixes))
        picture[prefix] = reconstruct(plane, order=order, size=(grid.width, grid.height), progress=share)
    return picture


def with_planes(picture: Picture, prefixes: list[str]) -> Picture:
    """Grey stands for each colour, and colour for its luminance."""
    grey = picture[""] if "" in picture else np.tensordot(_LUMINANCE, [picture[c] for c in COLOURS], 1)
    return {prefix: picture.get(prefix, grey) for prefix in prefixes}


def smoothed_over(plane: Floats, region: Mask) -> Floats:
    return np.full_like(plane, plane.mean()) if region.all() else fill_holes(np.where(region, np.nan, plane))


def without(picture: Picture, region: Mask) -> Picture:
    return {prefix: smoothed_over(plane, region) for prefix, plane in picture.items()}


def carried(
    picture: Picture, region: Mask, source: Grid, target: Grid, motion: Motion
) -> tuple[Picture, Floats]:
    """The picture after the motion, and how much of each pixel the region then covers."""
    x, y = motion.origins(target.places())
    at, blur = source.indices(x, y), np.sqrt(max(motion.scale**-2 - 1, 0)) / 2  # against aliasing
    moved = {
        prefix: ndimage.map_coordinates(ndimage.gaussian_filter(plane, blur), at, mode="reflect")
        for prefix, plane in picture.items()
    }
    cover = ndimage.map_coordinates(region * 1.0, at, order=1, mode="nearest") * source.holds(x, y)
    return moved, ndimage.gaussian_filter(cover, _FEATHER)


def mixed(below: Picture, above: Picture, opacity: Floats) -> Picture:
    return {prefix: plane + opacity * (above[prefix] - plane) for prefix, plane in below.items()}


def measured(points: Points, picture: Picture) -> Points:
    """With the jets and the mean of the picture."""
    grid, columns, parameters = Grid.of(points), dict(points.columns), dict(points.parameters)
    if not len(points):
        return points
    scales = points.sigma.min(), 1.01 * points.sigma.max()
    for prefix, plane in picture.items():
        space = ScaleSpace(plane, parameters.get("alpha", 1), *scales)
        names = {(dx, dy, 0): prefix + name for (dx, dy), name in JET.items() if prefix + name in columns}
        values = space._derivatives(points.x - grid.left, points.y - grid.top, points.sigma, list(names))
        columns |= zip(names.values(), values, strict=True)
        if prefix + "mean" in parameters:
            parameters[prefix + "mean"] = float(plane.mean())
    return replace(points, columns=columns, parameters=parameters)
