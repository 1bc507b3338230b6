"""Search for the places where critical paths cross: there the curve's tangent vanishes with the gradient."""

import math

import numpy as np

from scalescope.core.base.arrays import Floats, Mask
from scalescope.core.base.compiled import helper, kernel
from scalescope.core.base.work import Progress, chunks, in_parallel
from scalescope.core.field.field import Field, jet_at, profile_at
from scalescope.core.structure.paths.curve import Box, Vector, cross, dot

_FARTHEST = 0.5  # that a point is moved, in lengths
_SPLINE_ERROR = 1e-5  # of the gradient, relative to the curvature
_PROBE = 1e-5
_MOST_STEPS = 16
# A search is given up if a step removes less than this share of a residual so many times too large.
_STUCK, _FAR_OFF = 0.5, 10.0

Residual = tuple[Vector, Vector]  # the gradient and the unscaled tangent


@helper
def _residual(field: Field, x: float, y: float, t: float, length: float) -> tuple[Residual, float]:
    """What vanishes at a crossing; and the curvature."""
    jet, square = jet_at(field, x, y, t, False), length * length
    a = jet.xx * square, jet.xy * square, jet.xt * length
    b = jet.xy * square, jet.yy * square, jet.yt * length
    return ((jet.x * length, jet.y * length, 0.0), cross(a, b)), math.sqrt(dot(a, a) + dot(b, b))


@helper
def _slope(here: Residual, there: Residual) -> Residual:
    (a, b), (c, d), k = here, there, 1 / _PROBE
    return (k * (c[0] - a[0]), k * (c[1] - a[1]), 0.0), (
        k * (d[0] - b[0]),
        k * (d[1] - b[1]),
        k * (d[2] - b[2]),
    )


@helper
def _product(a: Residual, b: Residual, size: float) -> float:
    """With both parts relative to the curvature."""
    return (dot(a[0], b[0]) + dot(a[1], b[1]) / (size * size)) / (size * size)


@helper
def _gauss_newton(
    field: Field, point: Vector, here: Residual, length: float, size: float
) -> tuple[Vector, float]:
    """The step, and the share of the squared residual that it promises to remove."""
    x, y, t = point
    a = _slope(here, _residual(field, x + _PROBE * length, y, t, length)[0])
    b = _slope(here, _residual(field, x, y + _PROBE * length, t, length)[0])
    c = _slope(here, _residual(field, x, y, t + _PROBE, length)[0])
    # The normal equations, by elimination. They are singular along a critical line, but for the 1e-14.
    aa, ab, ac, ar = (
        _product(a, a, size) + 1e-14,
        _product(a, b, size),
        _product(a, c, size),
        _product(a, here, size),
    )
    bb = _product(b, b, size) + 1e-14 - ab * ab / aa
    bc, br = _product(b, c, size) - ab * ac / aa, _product(b, here, size) - ab * ar / aa
    cc = _product(c, c, size) + 1e-14 - ac * ac / aa - bc * bc / bb
    dt = -(_product(c, here, size) - ac * ar / aa - bc * br / bb) / cc
    dy = -(br + bc * dt) / bb
    removed = ar * ar / aa + br * br / bb + dt * dt * cc
    return (-(ar + ab * dy + ac * dt) / aa, dy, dt), removed / _product(here, here, size)


@helper
def _excess(here: Residual, noise: float, size: float) -> float:
    """The residual over the most that noise leaves of it at a crossing."""
    gradient, tangent = math.sqrt(dot(here[0], here[0])), math.sqrt(dot(here[1], here[1]))
    return max(gradient / (0.2 * noise + _SPLINE_ERROR * size), tangent / ((noise + 1e-3 * size) * size))


@helper
def crossing_near(field: Field, noise: float, box: Box, point: Vector) -> tuple[Vector, bool]:
    """Where the search ends, and whether that is a crossing."""
    x, y, t = x0, y0, t0 = point
    length = profile_at(field, field.lengths, t)
    here, size = _residual(field, x, y, t, length)
    for _ in range(_MOST_STEPS):
        (dx, dy, dt), removed = _gauss_newton(field, (x, y, t), here, length, size)
        if not math.isfinite(dx + dy + dt):
            break
        if removed < _STUCK and _excess(here, noise, size) > _FAR_OFF:
            return point, False
        x = min(max(x + dx * length, box.left), box.right)
        y = min(max(y + dy * length, box.upper), box.lower)
        t = min(max(t + dt, box.bottom), box.top)
        if not max(max(abs(x - x0), abs(y - y0)) / length, abs(t - t0)) < _FARTHEST:
            return point, False
        here = _residual(field, x, y, t, length)[0]
        if max(max(abs(dx), abs(dy)), abs(dt)) <= 1e-5:
            break
    return (x, y, t), _excess(here, noise, size) < 1


@kernel
def _search(field: Field, noise: float, box: Box, points: Floats, found: Mask) -> None:
    for n in range(len(points)):
        place, found[n] = crossing_near(field, noise, box, (points[n, 0], points[n, 1], points[n, 2]))
        if found[n]:
            points[n, 0], points[n, 1], points[n, 2] = place


def onto_crossings(
    field: Field, noise: float, box: Box, points: Floats, progress: Progress
) -> tuple[Floats, Mask]:
    """Rows (x, y, t), each moved onto the crossing near it; and whether there is one."""
    moved, found = np.array(points, float, order="C"), np.empty(len(points), bool)
    in_parallel(
        lambda some: _search(field, noise, box, moved[some], found[some]), chunks(len(points), 100), progress
    )
    return moved, found
