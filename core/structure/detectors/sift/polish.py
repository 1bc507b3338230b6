"""From the cubic's extremum to that of the exact normalised Laplacian, by Newton's method."""

import math
from typing import NamedTuple

import numpy as np

from scalescope.core.base.arrays import Floats, Mask
from scalescope.core.base.compiled import helper, inlined, kernel
from scalescope.core.base.exponential import exp_of_minus
from scalescope.core.base.lanes import WIDTH, Lanes, at_most, load, load_as_stored, store, total, zeros_like
from scalescope.core.field.field import Jet

LOW, HIGH = 0.82, 2.45  # the range of the cubic for the octave from 1 to 2
SEAM = 1.03  # both octaves report a point this near to their seam, and one copy is dropped
_NEWTON = 0.88, 2.2  # a point that leaves this range is another octave's
REACH = 5.0  # sigmas of a window
ORDERS = 7
_EDGE_RATIO = 10.0  # of the principal curvatures, beyond which a point is on an edge (Lowe 2004)
_STEPS = 4
_LONGEST_STEP = 0.5  # in sigmas and in log(sigma)
_SETTLED = 0.02  # samples; the error that a step leaves is a fraction of its square
_DEEPEST = 30.0  # the exponent of a bell beyond its window
_COUNTING = np.arange(float(WIDTH))
_FIRST_ONES = np.repeat([1.0, 0.0], WIDTH)  # loaded from n on, it has zeros in the last n lanes
_SAME = 0.1  # in sigmas and in log(sigma)


class Level(NamedTuple):
    """An octave's image. Lengths are in samples of the space."""

    padded: Floats
    pad: int  # cells
    step_x: float
    step_y: float
    blur: float  # what it has had already
    sigma: float  # its finest


@inlined
def _window(at: float, width: float, gain: float, out: Floats) -> tuple[int, int]:
    """The first cell and the length of Gaussian derivative filters out[n], each times (gain width)^n."""
    first = math.ceil(at - REACH * width)
    length = math.floor(at + REACH * width) + 1 - first
    stride, du = out.shape[1], 1 / width
    for i in range(0, length, WIDTH):
        u = (load(_COUNTING, 0) + (first + i - at)) * du
        bell = exp_of_minus(at_most(u * u * 0.5, _DEEPEST)) * (du / math.sqrt(2 * math.pi))
        place, this = (
            zeros_like(out) + u * gain,
            zeros_like(out) + bell * load(_FIRST_ONES, max(i + WIDTH - length, 0)),
        )
        lower = this
        for n in range(ORDERS):  # the recurrence of the Hermite polynomials
            store(out, n * stride + i, this)
            lower, this = this, place * this - lower * (n * gain * gain)
    return first, length


@inlined
def _filter_down(values: Floats, start: int, rows: int, offset: float, filters: Floats) -> tuple[Lanes, ...]:
    """Each of the filters summed down WIDTH columns, from the flat index `start`."""
    s0 = s1 = s2 = s3 = s4 = s5 = s6 = zeros_like(values)
    for j in range(rows):
        v = load_as_stored(values, start + j * values.shape[1]) - offset
        s0, s1, s2 = s0 + v * filters[0, j], s1 + v * filters[1, j], s2 + v * filters[2, j]
        s3, s4, s5 = s3 + v * filters[3, j], s4 + v * filters[4, j], s5 + v * filters[5, j]
        s6 = s6 + v * filters[6, j]
    return s0, s1, s2, s3, s4, s5, s6


@inlined
def _laplacian(down: tuple[Lanes, ...], across: Floats, i: int, dx: int, dy: int) -> Lanes:
    """The share of the columns from `i` in this derivative of the Laplacian."""
    start, stride = dx * across.shape[1] + i, across.shape[1]
    return down[dy] * load_as_stored(across, start + 2 * stride) + down[dy + 2] * load_as_stored(
        across, start
    )


@helper
def _jet(level: Level, x: float, y: float, sigma: float, work: Floats) -> Jet:
    """Of the normalised Laplacian, along (x / sigma, y / sigma, log sigma)."""
    rest, across = math.sqrt(sigma**2 - level.blur**2), work[0]
    column, row = (x + 0.5) / level.step_x - 0.5 + level.pad, (y + 0.5) / level.step_y - 0.5 + level.pad
    left, columns = _window(column, rest / level.step_x, sigma / rest, across)
    top, rows = _window(row, rest / level.step_y, sigma / rest, work[1])
    centre = level.padded[int(row + 0.5), int(column + 0.5)]  # a cut-off filter would leak some
    f = fx = fy = xx = xy = yy = xt = yt = tt = zeros_like(work)
    for i in range(0, columns, WIDTH):
        d = _filter_down(level.padded, top * level.padded.shape[1] + left + i, rows, centre, work[1])
        f, xy = f + _laplacian(d, across, i, 0, 0), xy + _laplacian(d, across, i, 1, 1)
        fx, fy = fx + _laplacian(d, across, i, 1, 0), fy + _laplacian(d, across, i, 0, 1)
        xx, yy = xx + _laplacian(d, across, i, 2, 0), yy + _laplacian(d, across, i, 0, 2)
        # By the diffusion equation, a derivative along log(sigma) is one more normalised Laplacian.
        xt = xt + _laplacian(d, across, i, 3, 0) + _laplacian(d, across, i, 1, 2)
        yt = yt + _laplacian(d, across, i, 2, 1) + _laplacian(d, across, i, 0, 3)
        tt = tt + _laplacian(d, across, i, 4, 0) + _laplacian(d, across, i, 0, 4)
        tt = tt + _laplacian(d, across, i, 2, 2) * 2.0
    return Jet(
        u=total(f), x=total(fx), y=total(fy), xx=total(xx), xy=total(xy), yy=total(yy),
        t=total(f * 2.0 + xx + yy), xt=total(fx * 2.0 + xt), yt=total(fy * 2.0 + yt),
        tt=total(f * 4.0 + (xx + yy) * 6.0 + tt), error=0.0,
    )  # fmt: skip


@helper
def _newton(jet: Jet, sign: float) -> tuple[float, float, float, float, float]:
    """The step in (x / sigma, y / sigma, log sigma), the value there, and trace^2 / det of the curvature.

    The value is NaN where the field does not curve as it does at an extremum of this sign.
    """
    f, fx, fy, xx, xy, yy, ft, xt, yt, tt, _ = jet
    det = xx * yy - xy * xy
    px, py = (yy * xt - xy * yt) / det, (xx * yt - xy * xt) / det
    bend = tt - xt * px - yt * py
    if not (det > 0 and sign * xx < 0 and sign * bend < 0):
        return 0.0, 0.0, 0.0, math.nan, math.inf
    dt = (px * fx + py * fy - ft) / bend
    dx, dy = (xy * fy - yy * fx) / det - px * dt, (xy * fx - xx * fy) / det - py * dt
    return dx, dy, dt, f + (fx * dx + fy * dy + ft * dt) / 2, (xx + yy) ** 2 / det


@helper
def _settle(level: Level, point: Floats, work: Floats) -> float:
    """Move a point to its extremum and return the value, or 0 if there is no blob."""
    rows, columns = level.padded.shape
    width, height = (columns - 2 * level.pad) * level.step_x, (rows - 2 * level.pad) * level.step_y
    for _ in range(_STEPS):
        x, y, sigma = point[0], point[1], point[2]
        if not (_NEWTON[0] <= sigma / level.sigma <= _NEWTON[1] and -1 <= x <= width and -1 <= y <= height):
            break
        dx, dy, dt, value, edge = _newton(_jet(level, x, y, sigma, work), point[3])
        if not value * point[3] > 0:
            break
        length = math.sqrt(dx * dx + dy * dy + dt * dt)
        share = min(1.0, _LONGEST_STEP / length)
        point[0], point[1] = x + share * dx * sigma, y + share * dy * sigma
        point[2] = sigma * math.exp(share * dt)
        if length**2 * sigma < _SETTLED:
            return value if edge < (_EDGE_RATIO + 1) ** 2 / _EDGE_RATIO else 0.0
    return 0.0


@kernel
def polish(level: Level, points: Floats, work: Floats) -> int:
    """Rows (column, row, s, sign) become (x, y, sigma, value). The blobs are moved to the front, and counted.

    `work` is float32 [2, ORDERS, widest window].
    """
    blobs = 0
    for n in range(len(points)):
        (column, row, s, sign), point = points[n], points[blobs]
        point[0], point[1] = (column + 0.5) * level.step_x - 0.5, (row + 0.5) * level.step_y - 0.5
        point[2], point[3] = level.sigma * min(max((LOW + HIGH + s * (HIGH - LOW)) / 2, 1.0), 2.0), sign
        point[3] = _settle(level, point, work)
        finest = _NEWTON[0] if level.sigma == 1 else 1 / SEAM
        blobs += point[3] != 0 and finest <= point[2] / level.sigma <= 2 * SEAM
    return blobs


@kernel
def mark_repeats(points: Floats, repeated: Mask) -> None:
    """Of points that are one extremum reached twice, mark the weaker. Rows are sorted by y."""
    for a in range(len(points)):
        sigma = points[a, 2]
        for b in range(a + 1, len(points)):
            if points[b, 1] - points[a, 1] > _SAME * sigma:
                break
            near = max(abs(points[b, 0] - points[a, 0]), abs(points[b, 2] - sigma)) <= _SAME * sigma
            if near and points[a, 3] * points[b, 3] > 0:
                repeated[a if abs(points[a, 3]) < abs(points[b, 3]) else b] = True
