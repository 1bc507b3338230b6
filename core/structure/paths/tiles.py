"""Trace the paths that start in one tile of the image."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from scalescope.core.base.arrays import Floats, Integers, Mask
from scalescope.core.base.compiled import helper, kernel
from scalescope.core.field.field import Field
from scalescope.core.field.nodes import Cells
from scalescope.core.field.noise_floor import NoiseFloor
from scalescope.core.structure.paths.curve import Box, Node, Vector, depth, project
from scalescope.core.structure.paths.follower import (
    COLUMNS,
    MOST_VERTICES,
    ON_FACE,
    ORDINARY,
    follow,
    is_firm,
    least_firmness,
    write_vertex,
)
from scalescope.core.structure.paths.registry import Registry, empty_registry, is_known, register
from scalescope.core.structure.paths.screening import screen
from scalescope.core.structure.paths.seeds import Scan, plan_scans, seeds_in

_TILE_CELLS = 256  # of the finest grid. Tiles do not depend on the cores, so neither do the results.
# From so many tiles on, the last two are cut into so many strips, so that the threads end together.
_MANY_TILES, _LAST_STRIPS = 8, (2, 4)
_SEED_FIRMNESS = 0.4  # of the least that a path needs: a node lies beside the path, where it may be less
_SEED_ERROR = 0.5  # of the step that led to it
ON_CURVE = 2e-3
_LONGEST_PATH = 2 * MOST_VERTICES + 1

Tile = tuple[float, float, float, float]  # top, bottom, left, right, as fractions of the image


class Traced(NamedTuple):
    vertices: Floats
    ends: Integers  # [path] -> one past its last vertex
    origins: Floats  # [path] -> the point it was traced from, and the tangent there
    doubtful: Mask  # [path] -> whether it has to be settled with others


def scans_of(field: Field, noise: NoiseFloor, box: Box, alpha: float) -> list[Scan]:
    return plan_scans(field, box.bottom, box.top, alpha, _SEED_FIRMNESS * least_firmness(noise))


def split_into_tiles(field: Field, finest: Scan) -> list[Tile]:
    rows, columns = (
        list(itertools.pairwise(np.linspace(0, 1, 1 + math.ceil(cells / _TILE_CELLS)).tolist()))
        for cells in field.grids[finest.piece, 1:]
    )
    tiles = [(*row, *column) for row in rows for column in columns]
    if len(tiles) < _MANY_TILES:
        return tiles
    last = [
        (top, bottom, *strip)
        for (top, bottom, left, right), count in zip(tiles[-2:], _LAST_STRIPS, strict=True)
        for strip in itertools.pairwise(np.linspace(left, right, 1 + count).tolist())
    ]
    return tiles[:-2] + last


def _cells(field: Field, piece: int, tile: Tile) -> Cells:
    _, rows, columns = field.grids[piece].tolist()
    return Cells(
        round(tile[0] * rows), round(tile[1] * rows), round(tile[2] * columns), round(tile[3] * columns)
    )


@helper
def _reverse(rows: Floats) -> None:
    for i in range(len(rows) // 2):
        for column in range(COLUMNS):
            rows[i, column], rows[-1 - i, column] = rows[-1 - i, column], rows[i, column]


@helper
def _start_of_path(
    field: Field, noise: NoiseFloor, box: Box, registry: Registry, seed: Vector, distance: float
) -> tuple[Node, bool]:
    """The curve near a seed that lies so far from its node, and whether a new path starts there."""
    x, y, t = seed
    inside = min(max(t, box.bottom), box.top)
    # Most seeds are on a known path, and one of Newton's steps shows that.
    p, nearer = project(field, (x, y, inside), box.bottom, box.top, math.inf, 1.0, True)
    step = math.sqrt(((p.x - x) ** 2 + (p.y - y) ** 2) / p.length**2 + (p.t - inside) ** 2)
    if not nearer or is_known(field, registry, (p.x, p.y, p.t), p.tangent, _SEED_ERROR * min(step, distance)):
        return p, False
    p, converged = project(field, (p.x, p.y, p.t), box.bottom, box.top, 1e-5, 1.0 - step, True)
    if not converged or depth(box, p) < -ON_FACE or not is_firm(field, noise, p):
        return p, False
    return p, not is_known(field, registry, (p.x, p.y, p.t), p.tangent, ON_CURVE)


@kernel
def _trace_seeds(
    field: Field,
    noise: NoiseFloor,
    box: Box,
    seeds: Floats,
    registry: Registry,
    ends: Integers,
    state: tuple[int, int, int],
) -> tuple[int, int, int]:
    """Trace until the seeds or the room run out. `state` counts the seeds, paths and vertices done.

    The seed of each path is written back to the front of `seeds`.
    """
    done, paths, used = state
    out = registry.vertices
    while done < len(seeds) and used + _LONGEST_PATH <= len(out):
        s = seeds[done]
        done += 1
        if is_known(field, registry, (s[0], s[1], s[2]), (s[3], s[4], s[5]), _SEED_ERROR * s[6]):
            continue
        seed, new = _start_of_path(field, noise, box, registry, (s[0], s[1], s[2]), s[6])
        if not new:
            continue
        write_vertex(seed, ORDINARY, out[used])
        behind, closed = follow(field, noise, box, seed, -1.0, out[used + 1 :])
        end = used + 1 + behind
        _reverse(out[used:end])
        if not closed:
            end += follow(field, noise, box, seed, 1.0, out[end:])[0]
        if end - used > 1:
            register(field, registry, used, end)
            for column, value in enumerate((seed.x, seed.y, seed.t, *seed.tangent)):
                seeds[paths, column] = value
            ends[paths] = used = end
            paths += 1
    return done, paths, used


def trace_tile(field: Field, noise: NoiseFloor, box: Box, scans: list[Scan], tile: Tile) -> Traced:
    """Every path that passes through the tile, followed to its ends wherever they are."""
    seeds = np.concatenate(
        [level for scan in scans for level in seeds_in(field, scan, _cells(field, scan.piece, tile))]
    )
    registry = empty_registry(np.empty((2 * len(seeds) + _LONGEST_PATH, COLUMNS)), 8 * len(seeds))
    ends, state = np.empty(len(seeds), np.int64), (0, 0, 0)
    while (state := _trace_seeds(field, noise, box, seeds, registry, ends, state))[0] < len(seeds):
        registry = Registry(np.tile(registry.vertices, (2, 1)), registry.heads, np.tile(registry.links, 2))
    _, paths, used = state
    traced = Traced(
        registry.vertices[:used].copy(), ends[:paths], seeds[:paths, :6].copy(), np.empty(paths, bool)
    )
    screen(field, noise.rounding, box, traced.vertices, traced.ends, traced.doubtful)
    return traced
