"""The local geometry of the curve u_x = u_y = 0.

Distances are measured in (x / length, y / length, t), where `length` is the size of the finest
structure at that scale. In those units every scale looks alike.
"""

import math
from typing import NamedTuple

from scalescope.core.base.compiled import helper, inlined
from scalescope.core.field.field import Field, Jet, jet_at, profile_at
from scalescope.core.field.noise_floor import ROUNDING

Vector = tuple[float, float, float]

# A gradient far below the noise, in no special direction. It turns the exact crossings of symmetric
# images into near misses, which every trace then resolves the same way. Where the curvature is above the
# field's unit, as beside very faint structure, it grows too, or the branches would pass too near to tell.
_TILT_X, _TILT_Y = 2.9e-9, 1.7e-9
_CONVERGING = 0.9  # each of Newton's steps must be below this part of the last
_PLAIN_STEP = 0.05  # of the reach: the longest last step
_LEFT_OVER = 2e-5  # in lengths: the error that such a step may leave, which is about the field's own
_CLEAR = 5.0  # times its change in such a step: where a quantity's sign is sure
# The firmness from which short cuts are safe: a part of the size, and more for the rounding of rough jets.
_WELL_FIXED, _WELL_CLEAR = 0.01, 200 * ROUNDING
_ROUGH_STEP = 2e-5  # shorter steps are a rough jet's own rounding
_ALIGNED = 0.9  # the least cosine between a chord and the tangent of a point on its stretch
_LOOSENING, _LEAST_ALIGNED = 8.0, 0.4  # by which a unit of slack lowers it, and how far
_SAG = 0.08  # of a chord's length: how far the curve can stray from it, given the sharpest turn of a step


class Box(NamedTuple):
    """Where paths are followed: x in [left, right], y in [upper, lower], t in [bottom, top]."""

    left: float
    upper: float
    right: float
    lower: float
    bottom: float
    top: float


class Node(NamedTuple):
    """A point on or near the curve."""

    x: float
    y: float
    t: float
    length: float
    jet: Jet
    value: float
    tangent: Vector  # unit; points up along extrema and down along saddles, for its t is det H
    size: float  # the larger singular value of the gradient's Jacobian, nearly
    firmness: float  # the smaller one: how well the field fixes the curve


@helper
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@helper
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@helper
def chord(p: Node, q: Node) -> Vector:
    return (q.x - p.x) / p.length, (q.y - p.y) / p.length, q.t - p.t


@helper
def depth(box: Box, p: Node) -> float:
    """The distance to the nearest face of the box; negative outside."""
    sideways = min(p.x - box.left, box.right - p.x, p.y - box.upper, box.lower - p.y) / p.length
    return min(sideways, p.t - box.bottom, box.top - p.t)


@helper
def arc_length(p: Node, q: Node) -> float:
    """Of the curve between two near nodes; negative if it runs against their tangents."""
    length = (p.length + q.length) / 2
    step = (q.x - p.x) / length, (q.y - p.y) / length, q.t - p.t
    arc = math.sqrt(dot(step, step)) * (1 + (1 - dot(p.tangent, q.tangent)) / 12)
    return math.copysign(arc, dot(step, p.tangent))


@helper
def on_cubic(p: Node, q: Node, arc: float, s: float) -> Vector:
    """The cubic through both nodes, with their tangents: it starts Newton's method almost on the curve."""
    w, wp, wq = s * s * (3 - 2 * s), arc * s * (1 - s) * (1 - s), -arc * s * s * (1 - s)
    return (
        p.x + w * (q.x - p.x) + wp * p.tangent[0] * p.length + wq * q.tangent[0] * q.length,
        p.y + w * (q.y - p.y) + wp * p.tangent[1] * p.length + wq * q.tangent[1] * q.length,
        p.t + w * (q.t - p.t) + wp * p.tangent[2] + wq * q.tangent[2],
    )


@helper
def is_well_fixed(p: Node) -> bool:
    """Whether the curve is far from any crossing of branches, and from the noise."""
    return p.firmness > _WELL_FIXED * p.size + _WELL_CLEAR


@helper
def _is_plain(p: Node, step: float) -> bool:
    """Whether Newton's last step left nothing to correct, and changed neither sign that marks an event.

    A node's jet and tangent are those from before that step.
    """
    turn = step * p.size / p.firmness  # of the tangent, roughly
    clear = abs(p.tangent[2]) > _CLEAR * turn and abs(p.jet.t) > _CLEAR * step * (p.size + abs(p.jet.tt))
    return clear and step * turn < _LEFT_OVER and is_well_fixed(p)


@inlined
def project(
    field: Field, start: Vector, bottom: float, top: float, tolerance: float, reach: float, rough: bool
) -> tuple[Node, bool]:
    """Newton's method, by shortest steps, to the curve between t = `bottom` and `top`.

    It ends after a step below `tolerance`, or sooner on a plain stretch. `rough` allows rough jets where
    the curve is firm. Returns the node, and whether it converged within `reach`.
    """
    x, y, t = start
    travelled, last = 0.0, math.inf
    while True:
        jet = jet_at(field, x, y, t, rough)
        length = profile_at(field, field.lengths, t)
        a = jet.xx * length**2, jet.xy * length**2, jet.xt * length
        b = jet.xy * length**2, jet.yy * length**2, jet.yt * length
        tilt = max(1.0, abs(a[0]) + abs(b[1]))
        gx, gy = jet.x * length - tilt * _TILT_X, jet.y * length - tilt * _TILT_Y
        normal = cross(a, b)
        squared = dot(normal, normal)
        dx, dy, dt = cross((gy * a[0] - gx * b[0], gy * a[1] - gx * b[1], gy * a[2] - gx * b[2]), normal)
        dx, dy, dt = dx / squared, dy / squared, dt / squared
        excess = t + dt - min(max(t + dt, bottom), top)
        if excess != 0:  # slide along the curve, back into range
            dx, dy, dt = dx - excess * normal[0] / normal[2], dy - excess * normal[1] / normal[2], dt - excess
        step = math.sqrt(dx * dx + dy * dy + dt * dt)
        x, y, t, travelled = x + dx * length, y + dy * length, t + dt, travelled + step
        area, size = math.sqrt(squared), math.sqrt(dot(a, a) + dot(b, b))
        tangent = normal[0] / area, normal[1] / area, normal[2] / area
        value = jet.u + (jet.t + jet.tt * dt / 2) * dt + ((gx + a[2] * dt) * dx + (gy + b[2] * dt) * dy) / 2
        node = Node(x, y, t, length, jet, value, tangent, size, area / size)
        if not (travelled <= reach and step < _CONVERGING * last):  # also for NaN
            return node, False
        last, plain = step, step < _PLAIN_STEP * reach and _is_plain(node, step)
        if rough and (not is_well_fixed(node) or (step < _ROUGH_STEP and not plain)):
            rough, last = False, math.inf if step < _PLAIN_STEP * reach else step
        elif plain or step < tolerance:
            return node, True


@inlined
def on_segment(
    point: Vector, tangent: Vector, start: Vector, end: Vector, length: float, slack: float
) -> bool:
    """Whether a point of the curve lies on the stretch traced from `start` to `end`.

    Neighbouring branches run opposite ways, so the direction tells them apart where distance cannot.
    """
    along = (end[0] - start[0]) / length, (end[1] - start[1]) / length, end[2] - start[2]
    offset = (point[0] - start[0]) / length, (point[1] - start[1]) / length, point[2] - start[2]
    squared, ahead = dot(along, along), dot(along, tangent)
    least = max(_ALIGNED - _LOOSENING * slack, _LEAST_ALIGNED)
    if not ahead * abs(ahead) > least**2 * squared:
        return False
    share = min(max(dot(offset, along) / squared, 0.0), 1.0)
    miss = offset[0] - share * along[0], offset[1] - share * along[1], offset[2] - share * along[2]
    return dot(miss, miss) < (_SAG * math.sqrt(squared) + slack) ** 2
