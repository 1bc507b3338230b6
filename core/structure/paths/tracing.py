"""From a scale space to its deep structure: critical paths, top points and scale-space saddles."""

from __future__ import annotations

import math
from dataclasses import dataclass

from scalescope.core.base.work import Progress, meanwhile, part, same_threads, silent
from scalescope.core.data.paths import Paths
from scalescope.core.data.points import Points
from scalescope.core.space.laplacian import normalised_laplacian
from scalescope.core.space.scale_space import ScaleSpace
from scalescope.core.structure.advice import nothing_found
from scalescope.core.structure.paths.assembly import Assembly
from scalescope.core.structure.paths.curve import Box
from scalescope.core.structure.paths.sweep import sweep

# Bytes a cell of the field for the results of white noise, which has the most structure.
_POINTS_A_CELL = {"u": 12, "laplacian": 20}
_PATHS_A_CELL = {"u": 28, "laplacian": 48}


@dataclass(frozen=True, eq=False)
class Structure:
    paths: Paths
    top_points: Points
    saddles: Points
    """None are given for the Laplacian."""


def notes_on_paths(space: ScaleSpace, paths: Paths) -> list[str]:
    return space.notes + ([] if len(paths) else [nothing_found(space, "critical paths")])


def structure_of(space: ScaleSpace, progress: Progress = silent, of: str = "u") -> Structure:
    """The whole structure. It is traced once for each space."""
    return space.remembered(("structure", of), lambda: trace_above(space, space.sigma_min, progress, of))


def points_on_paths(space: ScaleSpace, progress: Progress, of: str = "u", saddles: bool = False) -> Points:
    """The structure's top points or saddles. If its field is on disk, the paths are not kept for them."""
    traced = normalised_laplacian(space) if of == "laplacian" else space
    traced.builder.spare_memory()
    if space.remembers(("structure", of)) or not traced.builder.on_disk:
        structure = structure_of(space, progress, of)
        return structure.saddles if saddles else structure.top_points
    events = space.remembered(
        ("events", of), lambda: _traced(space, space.sigma_min, part(progress, 0, 0.99), of, with_paths=False)
    )
    points = events.points(saddles)
    progress(1.0)
    return points


def top_points_alone(space: ScaleSpace, progress: Progress) -> Points:
    """Without their paths, and not remembered."""
    return _traced(space, space.sigma_min, progress, "u", with_paths=False).points(saddles=False)


@same_threads()
def trace_above(space: ScaleSpace, sigma: float, progress: Progress = silent, of: str = "u") -> Structure:
    """The structure from about `sigma` upwards. Coarse scales cost little, so this is a quick preview."""
    assembly = _traced(space, sigma, part(progress, 0, 0.97), of, with_paths=True)
    paths = assembly.paths(part(progress, 0.97, 0.99))
    structure = Structure(paths, assembly.points(saddles=False), assembly.points(saddles=True))
    progress(1.0)
    return structure


@same_threads()
def _traced(space: ScaleSpace, sigma: float, progress: Progress, of: str, with_paths: bool) -> Assembly:
    if of == "laplacian":
        space = normalised_laplacian(space)
    builder, needed = space.builder, (_PATHS_A_CELL if with_paths else _POINTS_A_CELL)[of]
    if (cheaper := builder.past_seam(sigma)) < space.sigma_max:
        sigma = cheaper
    with meanwhile(space.noise_floor_above, [sigma]):  # which the space remembers
        field = builder.field(sigma, space.sigma_max, part(progress, 0, 0.2), needed)
    (left, upper), (right, lower) = space.frame.corners.tolist()
    box = Box(left, upper, right, lower, math.log(sigma), math.log(space.sigma_max))
    assembly = Assembly(space, sigma, of == "laplacian", with_paths)
    sweep(
        field,
        space.noise_floor_above(sigma),
        box,
        space.alpha,
        assembly.add,
        builder.release,
        part(progress, 0.2, 1),
    )
    return assembly
