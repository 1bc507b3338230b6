"""Trace an image from top to bottom, and hand on each path as soon as nothing can change it."""

from collections.abc import Callable
from contextlib import closing

import numpy as np

from scalescope.core.base.memory import require_memory
from scalescope.core.base.work import Progress, cores, streamed
from scalescope.core.data.paths import vertex_rows
from scalescope.core.field.field import Field
from scalescope.core.field.noise_floor import NoiseFloor
from scalescope.core.structure.paths.branching import settle_crossings
from scalescope.core.structure.paths.curve import Box
from scalescope.core.structure.paths.merging import Found, Merger
from scalescope.core.structure.paths.tiles import scans_of, split_into_tiles, trace_tile

_TILES_A_RELEASE = 4
_VERTICES_A_TILE = 16_000  # in a detailed photograph


def sweep(
    field: Field,
    noise: NoiseFloor,
    box: Box,
    alpha: float,
    take: Callable[[Found], None],
    release: Callable[[], None],
    progress: Progress,
) -> None:
    """Give every path in the box to `take`, once. `release` is called when the sweep has moved on."""
    scans = scans_of(field, noise, box, alpha)
    tiles, doubtful = split_into_tiles(field, scans[0]), []
    merger = Merger(field, _VERTICES_A_TILE * len(tiles))
    # The pool goes on with the next tiles while this thread merges the last.
    with closing(
        streamed(lambda tile: trace_tile(field, noise, box, scans, tile), tiles, 3 * cores())
    ) as stream:
        for done, ((top, *_), traced) in enumerate(zip(tiles, stream, strict=True), 1):
            plain, others = merger.first_finds(traced, top * field.height)
            take(plain)
            doubtful.append(
                (others.vertices[vertex_rows(others.starts, others.counts)], others.counts, others.numbers)
            )
            progress(done / (len(tiles) + 1))
            if done % _TILES_A_RELEASE == 0:
                release()
    vertices, counts, numbers = map(np.concatenate, zip(*doubtful, strict=True))
    doubtful.clear()
    require_memory(vertices.nbytes)  # in a large regular pattern, these are most of the paths

    def settling(fraction: float) -> None:
        release()  # these paths lie all over the field
        progress((len(tiles) + fraction) / (len(tiles) + 1))

    vertices, counts = settle_crossings(field, noise.rounding, box, vertices, counts, settling)
    take(Found(vertices, np.cumsum(counts) - counts, counts, numbers))
    release()
