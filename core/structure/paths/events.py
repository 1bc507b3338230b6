"""What happens along one step of a path: a top point, a scale-space saddle, or the edge of the box."""

import math

from scalescope.core.base.compiled import helper
from scalescope.core.field.field import Field
from scalescope.core.structure.paths.curve import (
    Box,
    Node,
    arc_length,
    chord,
    depth,
    dot,
    is_well_fixed,
    on_cubic,
    project,
)

TOP_POINT, SADDLE_POINT, EXIT = range(3)
_ROUGH_TRIES = 2  # which only come near the event


@helper
def _indicator(event: int, box: Box, p: Node) -> float:
    """The quantity whose zero is the event."""
    if event == TOP_POINT:
        return p.tangent[2]
    return p.jet.t if event == SADDLE_POINT else depth(box, p)


@helper
def saddle_slope(p: Node) -> float:
    """How fast u_t changes along the tangent."""
    return (p.jet.xt * p.tangent[0] + p.jet.yt * p.tangent[1]) * p.length + p.jet.tt * p.tangent[2]


@helper
def _dips_through_zero(first: float, last: float, bend: float, doubt: float) -> bool:
    """Whether first + (last - first) s + bend s (1 - s) can vanish twice in (0, 1), given `doubt` in bend."""
    bend -= math.copysign(doubt + 0.25 * abs(bend), first)
    if first * last <= 0 or bend * first >= 0:
        return False
    s = 0.5 + (last - first) / (2 * bend)
    return 0 < s < 1 and (first + (last - first) * s + bend * s * (1 - s)) * first < 0


@helper
def may_hide_events(p: Node, q: Node, direction: float, floor: float) -> bool:
    """Whether a pair of events may lie between two nodes that show no change of sign."""
    step = chord(p, q)
    span = math.sqrt(dot(step, step))
    climb = direction * step[2] / span
    bend = 6 * climb - 3 * (p.tangent[2] + q.tangent[2])
    if span > 0.01 and _dips_through_zero(p.tangent[2], q.tangent[2], bend, span**3):
        return True
    bend = direction * span * (saddle_slope(p) - saddle_slope(q)) / 2
    return abs(bend) > floor and _dips_through_zero(p.jet.t, q.jet.t, bend, 0.0)


@helper
def find_event(field: Field, box: Box, event: int, p: Node, q: Node) -> tuple[Node, float]:
    """The zero between two nodes, and how far along it is (regula falsi, Anderson and Bjorck 1973)."""
    span = arc_length(p, q)
    dx = dy = dt = 0.0  # from the cubic to the curve, at the last try
    old, f_old = 0.0, _indicator(event, box, p)
    new, f_new = 1.0, _indicator(event, box, q)
    best = q
    for tries in range(30):
        s = new - f_new * (new - old) / (f_new - f_old)
        x, y, t = on_cubic(p, q, span, s)
        start, rough = (x + dx, y + dy, t + dt), tries < _ROUGH_TRIES and is_well_fixed(p)
        node, converged = project(field, start, -math.inf, math.inf, 1e-6, abs(span) + 1e-3, rough)
        if not converged:
            break
        dx, dy, dt = node.x - x, node.y - y, node.t - t
        best, f = node, _indicator(event, box, node)
        if f * f_new < 0:
            old, f_old, slope = new, f_new, (f - f_new) / (s - new)
        else:
            shrink, slope = 1 - f / f_new, (f - f_old) / (s - old)
            f_old *= shrink if shrink > 0 else 0.5
        new, f_new = s, f
        if not abs(f * span) > 1e-6 * abs(slope):
            break
    return best, new
