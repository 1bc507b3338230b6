"""Sample a scale space on regular grids, for display."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
import scipy

from scalescope.core.base.arrays import Floats, Integers
from scalescope.core.base.errors import InputError
from scalescope.core.base.work import Progress, chunks, in_parallel, part, silent
from scalescope.core.field.builder import padded_grid
from scalescope.core.field.field import (
    PAD,
    SPLINE,
    TAPS,
    Field,
    chebyshev_values,
    pieces_at,
)
from scalescope.core.field.noise_floor import ripple_at
from scalescope.core.space.scale_space import ScaleSpace
from scalescope.core.structure.level_sets.expression import Derivatives, Expression, Order
from scalescope.core.structure.level_sets.quantities import QUANTITIES

_LEVELS_AN_OCTAVE = 8
_FEWEST_LEVELS, _MOST_LEVELS = 24, 80
_MOST_SAMPLES = 1_100_000  # in one level of an octave's grid
_BATCH = 60_000  # samples; for fewer, a thread costs more than it gains
_CLEAR = 30  # times the rounding: derivatives below this are not the image's own
_BURIED = math.log(1e-3)  # the least clearance
_ACTIVITY = [(1, 0, 0), (0, 1, 0), (2, 0, 0), (0, 2, 0)]


@dataclass(frozen=True, eq=False)
class Grid:
    """Evenly spaced x, y and t = log(sigma)."""

    x: Floats
    y: Floats
    t: Floats

    @property
    def size(self) -> int:
        return len(self.x) * len(self.y) * len(self.t)


def grid_for(space: ScaleSpace, detail: int, whole: bool = False) -> Grid:
    """`detail` samples along the longer side. Unless `whole`, from the finest scale that so many can show."""
    left, top, width, height = space.frame[:4]
    step = max(max(space.frame.extent) / detail, space.sigma_min / 4, 0.25)
    low = min(max(space.sigma_min, step), max(space.sigma_min, space.sigma_max / 2))
    if whole:  # yet the finest octaves of a large image would cost far more than they add
        low = max(space.sigma_min, low / 4)
    levels = np.clip(_LEVELS_AN_OCTAVE * math.log2(space.sigma_max / low), _FEWEST_LEVELS, _MOST_LEVELS)
    x, y = (
        a + np.linspace(0, max(n - 1, 1e-3), max(2, round(n * side / step)))
        for a, n, side in zip((left, top), (width, height), space.frame.aspect, strict=True)
    )
    return Grid(x, y, np.linspace(math.log(low), math.log(space.sigma_max), round(levels) + 1))


def octave_grids(space: ScaleSpace, detail: int) -> list[Grid]:
    """A grid for each octave, coarsest first, as far down as there is room.

    Each has `detail` samples along the longer side, or more where its finest scale needs them.
    """
    left, top, width, height = space.frame[:4]
    count = max(1, round(math.log2(space.sigma_max / space.sigma_min)))
    edges = np.linspace(math.log(space.sigma_max), math.log(space.sigma_min), count + 1)
    grids: list[Grid] = []
    for high, low in itertools.pairwise(edges):
        sigma = math.exp(low)
        step = max(min(max(space.frame.extent) / detail, sigma), sigma / 8, 0.25)
        if math.prod(space.frame.extent) > _MOST_SAMPLES * step**2:
            break
        x, y = (
            a + np.linspace(0, max(n - 1, 1e-3), max(2, round(n * side / step)))
            for a, n, side in zip((left, top), (width, height), space.frame.aspect, strict=True)
        )
        levels = round(np.clip(4 * sigma / step, 3, 12))
        grids.append(Grid(x, y, np.linspace(low, high, levels + 1)))
    return grids or [grid_for(space, detail)]


def preview(space: ScaleSpace, sigma: float, longest: int) -> Floats:
    """`space.slice(sigma)` with at most `longest` samples a side, over the same extent."""
    shrink = max(space.shape) / longest
    if shrink <= 1:
        return space.slice(sigma)
    rows, columns = (max(1, round(n / shrink)) for n in space.shape)
    values = space.family_at(sigma).series(sigma, rows, columns).sampled((rows, columns))
    return values * space.value_range + space.mean


class _Axis:
    """Evenly spaced places along one axis of a piece's grid, and the only cells that they touch."""

    def __init__(self, at: Floats, cells: int, pixels: float, orders: set[int]) -> None:
        place = (at + 0.5) * cells / pixels - 0.5
        cell = np.floor(place).astype(int)
        first = cell + PAD - 3
        self.cells, self.count = slice(first.min(), first.max() + TAPS), int(np.ptp(first)) + TAPS
        layout = (first[:, None] - first.min() + np.arange(TAPS)).ravel(), TAPS * np.arange(len(at) + 1)
        powers = np.vander(place - cell, TAPS, increasing=True)
        self.matrices = {
            n: scipy.sparse.csr_array(((powers @ SPLINE[n] * (cells / pixels) ** n).ravel(), *layout))
            for n in orders
        }


def _axes(field: Field, piece: int, x: Floats, y: Floats, orders: set[Order]) -> tuple[_Axis, _Axis]:
    _, rows, columns = map(int, field.grids[piece])
    return (
        _Axis(x, columns, field.width, {order[0] for order in orders}),
        _Axis(y, rows, field.height, {order[1] for order in orders}),
    )


def _levels(
    field: Field, piece: int, across: _Axis, down: _Axis, t: Floats, orders: set[Order]
) -> dict[Order, Floats]:
    """[level, row, column] of each derivative."""
    terms, result = padded_grid(field, piece)[down.cells, across.cells], {}
    for dt in {order[2] for order in orders}:
        bases = chebyshev_values(field, piece, t, dt).astype(terms.dtype)
        levels = np.stack([np.einsum("yxk,k->yx", terms, basis) for basis in bases], axis=1, dtype=float)
        for dy in {order[1] for order in orders if order[2] == dt}:
            lines = (down.matrices[dy] @ levels.reshape(len(terms), -1)).reshape(-1, len(t), terms.shape[1])
            lines = np.ascontiguousarray(lines.T).reshape(terms.shape[1], -1)
            for dx in {order[0] for order in orders if order[1:] == (dy, dt)}:
                values = across.matrices[dx] @ lines
                result[dx, dy, dt] = values.reshape(len(values), len(t), -1).transpose(1, 2, 0)
    return result


def sample_volumes(
    space: ScaleSpace, grid: Grid, expressions: list[Expression], progress: Progress = silent
) -> tuple[Floats, Floats]:
    """[expression, level, row, column] of values, and [level, row, column] of how far the image stands
    above the noise there: negative where zero crossings would be those of rounding errors, and
    where an expression is undefined or changes sign through a pole."""
    field = space.builder.field(math.exp(grid.t[0]), math.exp(grid.t[-1]), part(progress, 0, 0.3))
    named = {order for expression in expressions for order in expression.orders}
    orders = named.union(_ACTIVITY)
    names = {name for expression in expressions for name in expression.quantities}
    values = np.empty((len(expressions), len(grid.t), len(grid.y), len(grid.x)))
    clearance, noise = np.empty(values.shape[1:], np.float32), space.noise_floor
    divisors = np.zeros(values.shape[1:], np.int16)

    x, y = space.frame.to_field(grid.x, grid.y)
    pieces = pieces_at(field, grid.t)
    axes = {piece: _axes(field, piece, x, y, orders) for piece in set(pieces.tolist())}

    def fill(some: Integers) -> None:
        """Levels of one piece."""
        piece, t = int(pieces[some[0]]), grid.t[some, None, None]
        d, sigma = _levels(field, piece, *axes[piece], t.ravel(), orders), np.exp(t)
        activity = sum(np.abs(d[order]) * sigma ** sum(order) for order in _ACTIVITY)
        floor = _CLEAR * noise.rounding + ripple_at(field, noise, x, y[:, None], t)
        clearance[some] = np.log(activity / floor + 1e-3)
        known: Derivatives = {
            **{order: d[order] * space.field_unit + (0 if any(order) else space.mean) for order in named},
            **{
                name: np.array([QUANTITIES[name].sample(space, s, x, y) for s in sigma.flat])
                for name in names
            },
        }
        for volume, expression in zip(values, expressions, strict=True):
            volume[some] = expression(known, sigma)
            divisors[some] += expression.negative_divisors(known, sigma)

    def fill_batch(batch: slice) -> None:
        for piece in np.unique(pieces[batch]):
            fill(batch.start + np.flatnonzero(pieces[batch] == piece))

    cells = max((across.count * down.count for across, down in axes.values()))
    batches = chunks(len(grid.t), 1 + _BATCH // max(clearance[0].size, cells))
    in_parallel(fill_batch, batches, part(progress, 0.3, 1))
    clearance[~np.isfinite(values).all(axis=0)] = _BURIED
    for axis in range(3 * bool(divisors.any())):
        crossed, along = (
            np.moveaxis(np.diff(divisors, axis=axis) != 0, axis, 0),
            np.moveaxis(clearance, axis, 0),
        )
        along[1:][crossed] = along[:-1][crossed] = _BURIED
    return values, clearance


def evaluate(space: ScaleSpace, expressions: list[Expression], points: Floats) -> Floats:
    """[point, expression] at rows (x, y, t)."""
    for name in (name for expression in expressions for name in expression.quantities):
        raise InputError(f"{name} can be shown as a slice, a volume or a surface, but not intersected")
    orders = sorted({order for expression in expressions for order in expression.orders})
    sigma = np.clip(np.exp(points[:, 2]), space.sigma_min, space.sigma_max)
    d = dict(zip(orders, space.derivatives(points[:, 0], points[:, 1], sigma, orders), strict=True))
    return np.stack([expression(d, sigma) for expression in expressions], axis=1)


def onto_levels(
    space: ScaleSpace, expressions: list[Expression], points: Floats, cell: Floats, steps: int = 12
) -> tuple[Floats, Floats]:
    """Move rows (x, y, t) by Newton's method to where each expression is zero.

    Returns the points and the size of their last step, in cells: small where they arrived.
    """
    frame = space.frame
    low = np.array([frame.left, frame.top, math.log(space.sigma_min)])
    high = np.array([frame.left + frame.width - 1, frame.top + frame.height - 1, math.log(space.sigma_max)])
    moved, size = points.astype(float), np.full(len(points), np.inf)
    active = np.arange(len(points))
    for _ in range(steps):
        here = moved[active]
        probe = 1e-4 * np.where(here > (low + high) / 2, -1, 1)  # inwards
        values = evaluate(space, expressions, here)
        jacobian = np.stack(
            [(evaluate(space, expressions, here + probe * cell * axis) - values) for axis in np.eye(3)],
            axis=2,
        )
        with np.errstate(all="ignore"):
            norms = np.linalg.norm(jacobian / probe[:, None], axis=2)
            jacobian = np.nan_to_num(jacobian / probe[:, None] / norms[..., None], posinf=0, neginf=0)
            residual = np.nan_to_num(values / norms, nan=1e6, posinf=1e6, neginf=1e6)
        step = -(np.linalg.pinv(jacobian) @ residual[..., None])[..., 0]
        length = np.linalg.norm(step, axis=1)
        size[active] = np.maximum(length, np.abs(residual).max(axis=1))
        moved[active] = np.clip(here + step / np.maximum(length, 1)[:, None] * cell, low, high)
        active = active[size[active] > 1e-5]
        if not len(active):
            break
    return moved, size
