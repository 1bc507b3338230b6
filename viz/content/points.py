"""Sets of points, the filter on them, and their stability."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyvista as pv

from scalescope.core.arrays import Floats, Integers
from scalescope.core.files.points_reading import read_points
from scalescope.core.images.source import Source
from scalescope.core.paths.model import Paths
from scalescope.core.paths.tracing import Structure
from scalescope.core.points.model import Points
from scalescope.core.points.stability import covariance_columns, spread, top_point_covariance
from scalescope.core.space.scale_space import ScaleSpace
from scalescope.core.work import Progress
from scalescope.viz.content.needs import Need, quick, slow
from scalescope.viz.content.shapes import Marks, Surface, to_drawing
from scalescope.viz.content.structure import coarse_structure, shown_paths, structure
from scalescope.viz.scene.model import Filter

_MOST_ELLIPSOIDS = 3000
_FIRST_ORDER = 2.0  # sigmas; a point that noise moves further is beyond a first-order estimate


@dataclass(frozen=True, eq=False)
class PointSet:
    points: Points
    paths: Paths
    covariance: Floats | None = None  # under noise of 1
    final: bool = True

    def shown(self, chosen: Filter) -> Integers:
        """The rows that pass."""
        points = self.points
        passing = (points.sigma >= chosen.low) & (points.sigma <= chosen.high)
        if chosen.on_paths:
            passing &= np.isin(points.path, shown_paths(self.paths, chosen))
        if chosen.max_spread is not None and self.covariance is not None:
            passing &= spread(self.covariance) * chosen.stability <= chosen.max_spread
        return np.flatnonzero(passing)[: chosen.points]

    def under(self, noise: float) -> Points:
        """The points, with their covariance under this noise if it is known."""
        if self.covariance is None:
            return self.points
        return replace(self.points, columns=covariance_columns(self.covariance * noise**2))


@quick
def _traced(found: Structure | None, type: str, final: bool) -> PointSet | None:
    if found is None:
        return None
    return PointSet(found.top_points if type == "top-point" else found.saddles, found.paths, final=final)


@slow("Estimating stability")
def _with_covariance(space: ScaleSpace, found: PointSet, progress: Progress) -> PointSet:
    return PointSet(found.points, found.paths, top_point_covariance(space, found.points, 1.0))


def point_set(space: Need[ScaleSpace], type: str, stability: bool = False) -> Need[Any]:
    """With `stability`, top points come with their covariance."""
    found = _traced(structure(space), type, True)
    return _with_covariance(space, found) if stability and type == "top-point" else found


def coarse_point_set(space: Need[ScaleSpace], type: str, factor: int) -> Need[Any]:
    return _traced(coarse_structure(space, factor), type, False)


def dots(points: Points, rows: Integers, final: bool = True) -> Marks:
    some = points[rows]
    kinds, kind = np.unique(some.kind, return_inverse=True)
    return Marks(
        points=to_drawing(some.x, some.y, some.sigma), lines=False, kinds=tuple(map(str, kinds)), kind=kind,
        index=rows, shown=len(rows), total=len(points), final=final,
    )  # fmt: skip


@quick
def point_marks(found: PointSet | None, chosen: Filter) -> Marks | None:
    return dots(found.points, found.shown(chosen), found.final) if found else None


@quick
def file_points(source: Source) -> Points:
    return read_points(source)


@quick
def file_marks(points: Points, chosen: Filter) -> Marks:
    rows = np.flatnonzero((points.sigma >= chosen.low) & (points.sigma <= chosen.high))[: chosen.points]
    return replace(dots(points, rows), index=rows[:0])  # they cannot be selected


@quick
def ellipsoids(found: PointSet, chosen: Filter, deviations: float) -> Surface:
    assert found.covariance is not None
    shown, sigma = found.shown(chosen), found.points.sigma
    rows = shown[spread(found.covariance[shown]) * chosen.stability < _FIRST_ORDER * sigma[shown]][
        :_MOST_ELLIPSOIDS
    ]
    some, mesh = found.points[rows], pv.PolyData()
    if len(rows):
        slopes = np.c_[np.ones(len(rows)), -np.ones(len(rows)), 1 / some.sigma]  # of the drawing coordinates
        squares, axes = np.linalg.eigh(found.covariance[rows] * slopes[:, :, None] * slopes[:, None])
        axes *= np.linalg.det(axes)[:, None, None]  # a reflection would turn the faces inside out
        radii = np.sqrt(np.maximum(squares, 1e-8 * squares[:, 2:]))[:, None] * chosen.stability * deviations
        ball = pv.Icosphere(nsub=2)
        centres = to_drawing(some.x, some.y, some.sigma)[:, None]
        faces = ball.regular_faces + ball.n_points * np.arange(len(rows))[:, None, None]
        places = centres + (ball.points * radii) @ axes.swapaxes(1, 2)
        mesh = pv.PolyData.from_regular_faces(places.reshape(-1, 3), faces.reshape(-1, 3))
        normals = ((ball.points / radii) @ axes.swapaxes(1, 2)).reshape(-1, 3)
        mesh.point_data.active_normals = normals / np.linalg.norm(normals, axis=1, keepdims=True)
    return Surface(mesh=mesh, rough=mesh, note=f"{len(rows):,} of {len(shown):,}")
