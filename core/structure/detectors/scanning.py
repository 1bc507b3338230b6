"""Search the field's grids for places from which Newton's method can reach a maximum of a response."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from scalescope.core.base.arrays import Floats
from scalescope.core.base.compiled import helper, inlined, kernel
from scalescope.core.base.lanes import WIDTH, Lanes, load_as_stored, lowest_lane, zeros_like
from scalescope.core.field.field import OCTAVE, Field
from scalescope.core.field.nodes import Cells, normalised_derivatives
from scalescope.core.structure.responses import Input, Response

_LEVELS_AN_OCTAVE = 6
_SIDE = 192  # cells of a tile
_SIDEWAYS = 0.6  # cells from a node to the maximum that it may claim
_UPWARDS = 0.9  # the same in levels
_TIE = 2e-4  # of a value: neighbours this near are equal, as along a straight ridge
_TWO_RESPONSES = 1.7  # times the reach of one: where two responses meet, the estimate is less sure
_NEAR_LIMIT = 0.5  # levels from a limit of the scales within which the estimate may be on its wrong side
_DAMPING = 2e-3  # of the curvature: keeps the step along such a ridge finite


class Tile(NamedTuple):
    piece: int
    rows: range
    columns: range


class Search(NamedTuple):
    floor: float
    signed: bool
    reach: float  # times _SIDEWAYS and _UPWARDS
    pinned: bool  # whether a response that falls with scale stays on this level
    outwards: int  # -1 on the finest level, 1 on the coarsest, otherwise 0


def tiles_of(field: Field) -> list[Tile]:
    def cut(cells: int) -> list[range]:
        ends = np.linspace(0, cells, 1 + math.ceil(cells / _SIDE)).astype(int)
        return [range(a, b) for a, b in itertools.pairwise(ends)]

    return [
        Tile(piece, *ranges)
        for piece, (_, rows, columns) in enumerate(field.grids)
        for ranges in itertools.product(cut(rows), cut(columns))
    ]


@inlined
def _three(level: Floats, middle: int, scale: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    return (
        load_as_stored(level, middle - 1) * scale,
        load_as_stored(level, middle) * scale,
        load_as_stored(level, middle + 1) * scale,
    )


@inlined
def _peaks(level: Floats, row: int, first: int, search: Search) -> int:
    """Of the eight nodes after `first`, those that top their neighbours or whose quadratic peaks nearby."""
    middle, stride = row * level.shape[1] + first + 1, level.shape[1]
    value = load_as_stored(level, middle)
    k = (zeros_like(value) + 1.0) / value
    (nw, n, ne), (w, _, e) = _three(level, middle - stride, k), _three(level, middle, k)
    (sw, s, se), limit = _three(level, middle + stride, k), 1 + _TIE
    highest = (nw < limit) & (n < limit) & (ne < limit) & (w < limit)
    highest &= (e < limit) & (sw < limit) & (s < limit) & (se < limit)
    x, y, xx, yy, xy = (e - w) * 0.5, (s - n) * 0.5, e + w - 2.0, n + s - 2.0, (nw + se - ne - sw) * 0.25
    reach = (xx * yy - xy * xy) * (_SIDEWAYS * search.reach)
    near = (xx < 0.0) & (abs(xy * y - yy * x) < reach) & (abs(xy * x - xx * y) < reach)
    return (highest | near) & ((abs(value) if search.signed else value) > search.floor)


@helper
def _slopes(volume: Floats, level: int, row: int, i: int) -> tuple[float, float, float]:
    """The value and gradient at a node."""
    x = float(volume[level, row, i + 1]) - volume[level, row, i - 1]
    y = float(volume[level, row + 1, i]) - volume[level, row - 1, i]
    return float(volume[level, row, i]), x / 2, y / 2


@helper
def _along_scale(volume: Floats, level: int, row: int, i: int) -> tuple[float, float, float, float]:
    """The derivatives t, xt, yt and tt of the parabola through the three nearest levels."""
    middle = min(max(level, 1), len(volume) - 2)
    a, b, c = (
        _slopes(volume, middle - 1, row, i),
        _slopes(volume, middle, row, i),
        _slopes(volume, middle + 1, row, i),
    )
    wa, wb, wc = level - middle - 0.5, -2.0 * (level - middle), level - middle + 0.5
    return (
        wa * a[0] + wb * b[0] + wc * c[0], wa * a[1] + wb * b[1] + wc * c[1],
        wa * a[2] + wb * b[2] + wc * c[2], a[0] - 2 * b[0] + c[0],
    )  # fmt: skip


@helper
def _step(
    place: Floats, scale: Floats, level: int, row: int, i: int, pinned: bool
) -> tuple[float, float, float, float]:
    """In cells and levels, to where `place` is level in x and y, and `scale` in t; and its slope in t."""
    p = place[level]
    value, x, y = _slopes(place, level, row, i)
    xx, yy = p[row, i - 1] + p[row, i + 1] - 2 * value, p[row - 1, i] + p[row + 1, i] - 2 * value
    xy = (float(p[row - 1, i - 1]) + p[row + 1, i + 1] - p[row - 1, i + 1] - p[row + 1, i - 1]) / 4
    mean, spread = (xx + yy) / 2, math.sqrt(((xx - yy) / 2) ** 2 + xy * xy)
    shift = math.copysign(max(spread - abs(mean), 0.0) * 2 + _DAMPING * abs(mean), value)
    xx, yy = xx - shift, yy - shift
    det = xx * yy - xy * xy
    dx, dy = (xy * y - yy * x) / det, (xy * x - xx * y) / det
    far = max(abs(dx), abs(dy), 1.0)
    dx, dy = dx / far, dy / far
    _, xt, yt, _ = _along_scale(place, level, row, i)
    vx, vy = (xy * yt - yy * xt) / det, (xy * xt - xx * yt) / det
    far = max(abs(vx) / 2, abs(vy) / 2, 1.0)
    vx, vy = vx / far, vy / far
    t, xt, yt, tt = _along_scale(scale, level, row, i)
    slope = t + xt * dx + yt * dy
    if pinned and slope < 0:
        return dx, dy, 0.0, 0.0
    dt = -slope / (tt + xt * vx + yt * vy)
    peaks = tt * scale[level, row, i] < 0
    return dx + vx * dt, dy + vy * dt, dt if peaks else math.inf, slope / scale[level, row, i]


@helper
def _add_starts(
    place: Floats, scale: Floats, level: int, row: int, i: int, search: Search, out: Floats
) -> int:
    """Write rows of (column, row, level, limit, value), as `starts_in` has them, and return their count."""
    found = 0
    dx, dy, dt, slope = _step(place, scale, level, row, i, search.pinned)
    if abs(dt) < _UPWARDS * search.reach:
        out[0, 0], out[0, 1], out[0, 2], out[0, 3], out[0, 4] = i + dx, row + dy, level + dt, 0, 0
        found += 1
    if search.outwards and (slope * search.outwards > 0 or abs(dt) < _NEAR_LIMIT):
        out[found, 0], out[found, 1], out[found, 2] = i, row, level
        out[found, 3], out[found, 4] = search.outwards, abs(scale[level, row, i])
        found += 1
    return found


@kernel
def _find_starts(place: Floats, scale: Floats, level: int, columns: int, search: Search, out: Floats) -> int:
    found = 0
    for row in range(1, place.shape[1] - 1):
        for first in range(0, columns, WIDTH):
            peaks = _peaks(place[level], row, first, search) & ((1 << min(columns - first, WIDTH)) - 1)
            while peaks:
                found += _add_starts(
                    place, scale, level, row, 1 + first + lowest_lane(peaks), search, out[found:]
                )
                peaks &= peaks - 1
    return found


def _volumes(fields: list[Field], responses: list[Response], tile: Tile, levels: Floats) -> list[Floats]:
    """[level, row, column] of each response, with a rim of one cell, and some unused columns after that."""
    lanes = math.ceil(len(tile.columns) / WIDTH) * WIDTH  # the search reads whole ones
    cells = Cells(
        tile.rows.start - 1, tile.rows.stop + 1, tile.columns.start - 1, tile.columns.start + lanes + 1
    )
    names = sorted({name for response in responses for name in response.inputs})
    inputs: dict[Input, Floats] = {}
    for source, field in enumerate(fields):
        if own := [name for name in names if name[0] == source]:
            values = normalised_derivatives(field, tile.piece, cells, levels, [name[1:] for name in own])
            inputs.update(zip(own, values, strict=True))
    volumes = []
    for response in responses:
        values = response.formula(*(inputs[name] for name in response.inputs))
        if response.gamma != 1:
            gains = np.exp(levels * (response.gamma - 1) * response.order).astype(values.dtype)
            values = values * gains[:, None, None]
        volumes.append(values.astype(np.float32, copy=False))
    return volumes


def starts_in(
    fields: list[Field], place: Response, scale: Response, top: float, floor: float, tile: Tile
) -> Floats:
    """Rows (x, y, t, limit, value) up to t = `top`. `floor` is the least value of `place` that counts.

    `limit` is -1 or 1 for a maximum that may lie on the finest or coarsest scale, with `scale`'s value there.
    Both ends of a piece are among its levels, so each seam is searched from both sides.
    """
    field = fields[0]
    low = field.bottom + tile.piece * field.span
    span = min(max(top - low, OCTAVE / 3), field.span)
    levels = np.linspace(low, low + span, 1 + math.ceil(_LEVELS_AN_OCTAVE * span / OCTAVE - 1e-6))
    volumes = _volumes(fields, [place] if scale is place else [place, scale], tile, levels)
    columns = len(tile.columns)
    out = np.empty((2 * len(tile.rows) * columns, 5))
    found, reach = [], 1.0 if scale is place else _TWO_RESPONSES
    nearest_top = max(int(np.abs(levels - top).argmin()), int(tile.piece == 0))
    for n, t in enumerate(levels):
        least = floor * math.exp(t * (place.gamma - 1) * place.order)
        finest, coarsest = n == tile.piece == 0, tile.piece == len(field.grids) - 1 and n == nearest_top
        pinned = place.from_finest and finest
        search = Search(least, place.signed, reach, pinned, -1 if finest and not pinned else int(coarsest))
        found.append(out[: _find_starts(volumes[0], volumes[-1], n, columns, search, out)].copy())
    _, rows, columns = field.grids[tile.piece]
    corner = tile.columns.start - 0.5, tile.rows.start - 0.5, 0
    cell = field.width / columns, field.height / rows, levels[1] - levels[0]
    starts = np.concatenate(found)
    starts[:, :3] = (starts[:, :3] + corner) * cell + (-0.5, -0.5, low)
    return starts
