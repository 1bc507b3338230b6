"""Follow one critical path by pseudo-arclength continuation, which walks through its top points."""

import math

from scalescope.core.base.arrays import Floats
from scalescope.core.base.compiled import helper, inlined
from scalescope.core.field.field import Field, profile_at
from scalescope.core.field.noise_floor import ROUNDING, NoiseFloor, floor_at
from scalescope.core.structure.paths.curve import (
    Box,
    Node,
    Vector,
    arc_length,
    chord,
    depth,
    dot,
    is_well_fixed,
    on_cubic,
    on_segment,
    project,
)
from scalescope.core.structure.paths.events import (
    EXIT,
    SADDLE_POINT,
    TOP_POINT,
    find_event,
    may_hide_events,
    saddle_slope,
)

# The columns of a vertex, and the values of KIND and EVENT. SUSPECT is 1 at a top point that may be moved.
X, Y, T, EVENT, VALUE, TV_NORM, KIND, FIRMNESS, ERROR, SUSPECT, COLUMNS = range(11)
MAXIMUM, MINIMUM, SADDLE = range(3)
ORDINARY, ANNIHILATION, CREATION, SCALE_SPACE_SADDLE = range(4)

LONGEST_STEP = 0.35  # in lengths, as all steps
MOST_VERTICES = 20_000  # each way from a seed
_SHORTEST_STEP = 1e-6
_TURN = 0.25  # radians a step, aimed at
_SHARPEST = math.cos(0.45)  # of the sharpest turn that a step may take
_ASKEW = math.cos(0.3)  # of the widest angle between a step and the tangent that it starts on
# A predicted step is shortened by this factor if it leaves its tangent by this sine, or by so many lengths.
_SHORTER, _FORESEEN_ANGLE, _FORESEEN_OFFSET = 0.75, 0.15, 0.035
_COARSE = 3.0  # pixels: at greater lengths paths are few and large, and so are drawn more finely,
_COARSE_OFFSET = 0.015  # with this offset
_UNSOLVED = 0.02  # the slope of a path at what is no top point after all
_RETRIED = 0.01  # the shortest step that is taken again for that reason
ON_FACE = 1e-9  # a node this near to a face of the box is on it
_STEEP, _SHORTEST_LANDING = 0.3, 0.01  # the slope and the step with which a path lands on a face directly
_FARTHEST_CUBIC = 2.2  # times the last step
_SHORTEST_ROUGH = 0.03  # of the steps that rough jets serve
_OVERSHOOT = 0.002  # otherwise a step ends this far beyond the face, so that the exit lies within it
_DEGENERATE = 4 / 3  # times the spline's error, which would steer along a ridge that is this level
_FIRM, _LOST = 3, 0.3  # times the noise floor: the firmness at which a path starts, and at which it ends
_NEWTON_TOLERANCE, _NEWTON_REACH = 1e-3, 0.3  # of a step: how exactly, and how far, it is put on the curve
_FIRMNESS_CHANGE = 2.5  # the largest factor in one step
_MOST_GROWTH = 2.0  # of one step over the last
_EVENTS_APART = 1e-3  # the shortest step that is searched for a hidden pair of events
_RETRY_SHARE = 0.4  # of a step that went across a near miss
_CLOSING_SLACK = 1e-5  # in lengths: by how much a loop may miss its seed
# The error in u_t's slope, which is that of the polynomial in scale, differentiated twice:
_SLOPE_ROUNDING, _SLOPE_ERROR = 100, 1e-3  # times the rounding, and of the local curvature
_PLATEAU = 8  # times ROUNDING: its peaks on a bright plateau, where the values are large and the grid dense


def least_firmness(noise: NoiseFloor) -> float:
    """No path is firm below this."""
    return _FIRM * noise.rounding + _PLATEAU * ROUNDING


@helper
def is_firm(field: Field, noise: NoiseFloor, p: Node) -> bool:
    """Whether the image, and not noise, puts the curve here. Paths start and end on firm nodes."""
    error = _DEGENERATE * noise.aliasing * p.size + p.jet.error * p.length**2 + _PLATEAU * ROUNDING
    return p.firmness > _FIRM * floor_at(field, noise, p.x, p.y, p.t) + error


@helper
def _is_lost(field: Field, noise: NoiseFloor, p: Node) -> bool:
    """Far weaker than firm: between the two, a path passes through the spots where branches cross."""
    return not p.firmness > _LOST * floor_at(field, noise, p.x, p.y, p.t)


@inlined
def write_vertex(p: Node, event: int, out: Floats) -> None:
    jet = p.jet
    out[X], out[Y], out[T], out[VALUE], out[EVENT] = p.x, p.y, p.t, p.value, event
    out[TV_NORM] = math.exp(4 * p.t) * (jet.xx**2 + jet.yy**2 + 2 * jet.xy**2)
    out[FIRMNESS], out[ERROR], out[SUSPECT] = p.firmness, jet.error * p.length**2, 0
    if p.tangent[2] < 0 and event != ANNIHILATION and event != CREATION:
        out[KIND] = SADDLE
    else:
        out[KIND] = MAXIMUM if jet.xx + jet.yy < 0 else MINIMUM


@helper
def _room(box: Box, p: Node, direction: float) -> float:
    """How far the tangent runs before it leaves the range of scales."""
    climb = direction * p.tangent[2]
    return ((box.top if climb > 0 else box.bottom) - p.t) / climb if climb != 0 else math.inf


@helper
def _predict(before: Node, p: Node, arc: float) -> Vector:
    """The place so far along the curve from `p`. At a path's start, `before` is `p` itself."""
    behind = arc_length(before, p)
    if abs(arc) < _FARTHEST_CUBIC * abs(behind) and is_well_fixed(p):
        return on_cubic(before, p, behind, 1 + arc / behind)
    return p.x + arc * p.tangent[0] * p.length, p.y + arc * p.tangent[1] * p.length, p.t + arc * p.tangent[2]


@helper
def _bends_too_much(field: Field, p: Node, guess: Vector) -> bool:
    """Seeing that beforehand saves a try, and keeps the chords near the curve."""
    length = profile_at(field, field.lengths, (p.t + guess[2]) / 2)
    ahead = (guess[0] - p.x) / length, (guess[1] - p.y) / length, guess[2] - p.t
    squared, offset = dot(ahead, ahead), _FORESEEN_OFFSET if length < _COARSE else _COARSE_OFFSET
    return squared - dot(ahead, p.tangent) ** 2 > min(_FORESEEN_ANGLE**2 * squared, offset**2)


@inlined
def _advance(
    field: Field, box: Box, floor: float, before: Node, p: Node, direction: float, step: float
) -> tuple[Node, float]:
    """The next node and the step to try after it, or a step of 0 where the path ends."""
    room, steep = _room(box, p, direction), abs(p.tangent[2]) > _STEEP
    if steep and room < ON_FACE:
        return p, 0.0
    face = box.top if direction * p.tangent[2] > 0 else box.bottom
    lands = steep and _SHORTEST_LANDING < room < step
    step = room if lands else min(step, room + _OVERSHOOT)
    while step > _SHORTEST_STEP:
        x, y, t = _predict(before, p, direction * step)
        if _bends_too_much(field, p, (x, y, t)):
            step, lands = _SHORTER * step, False
            continue
        low, high = (face, face) if lands else (-math.inf, math.inf)
        if lands:
            slide = (face - t) / p.tangent[2] * p.length
            x, y, t = x + slide * p.tangent[0], y + slide * p.tangent[1], face
        rough = step > _SHORTEST_ROUGH and is_well_fixed(p)
        q, converged = project(
            field, (x, y, t), low, high, _NEWTON_TOLERANCE * step, _NEWTON_REACH * step, rough
        )
        agreement, along = dot(p.tangent, q.tangent), chord(p, q)
        # Firmness falls towards a crossing of branches, where a long step could change tracks.
        smooth = (
            converged
            and agreement > _SHARPEST
            and direction * dot(along, p.tangent) > _ASKEW * math.sqrt(dot(along, along))
            and 1 / _FIRMNESS_CHANGE < q.firmness / p.firmness < _FIRMNESS_CHANGE
        )
        if smooth and (step < _EVENTS_APART or not may_hide_events(p, q, direction, floor)):
            turn = math.sqrt(max(2 - 2 * agreement, 1e-12))
            return q, min(step * min(_TURN / turn, _MOST_GROWTH), LONGEST_STEP)
        step, lands = step / 2, False
    return p, 0.0


@inlined
def _write_events(
    field: Field, box: Box, floor: float, p: Node, q: Node, direction: float, out: Floats
) -> tuple[int, Node, Node]:
    """Write the events between two nodes in order. Returns their count, and the part of the step in
    which it may leave the box: after a top point inside, or before one outside. The count is -1 if
    the step went across a near miss of two branches, so that det H changes sign without a zero."""
    count, top_at, inside = 0, math.inf, p
    if (p.tangent[2] < 0) != (q.tangent[2] < 0):
        top, top_at = find_event(field, box, TOP_POINT, p, q)
        if abs(top.tangent[2]) > _UNSOLVED and dot(chord(p, q), chord(p, q)) > _RETRIED**2:
            return -1, p, q
        if depth(box, top) < 0:
            q, top_at = top, math.inf
        else:
            write_vertex(top, ANNIHILATION if (p.tangent[2] < 0) == (direction < 0) else CREATION, out[0])
            count, inside = 1, top
    if (p.jet.t < 0) != (q.jet.t < 0) and abs(saddle_slope(p)) + abs(saddle_slope(q)) > floor:
        saddle, saddle_at = find_event(field, box, SADDLE_POINT, p, q)
        if depth(box, saddle) >= 0:
            first = count == 1 and saddle_at < top_at
            if first:
                for column in range(COLUMNS):
                    out[1, column] = out[0, column]
            write_vertex(saddle, SCALE_SPACE_SADDLE, out[0 if first else count])
            count += 1
    return count, inside, q


@helper
def follow(
    field: Field, noise: NoiseFloor, box: Box, seed: Node, direction: float, out: Floats
) -> tuple[int, bool]:
    """Write the vertices that come after `seed` to `out`. Returns their count and whether the path closed."""
    before, p, step, count, firm = seed, seed, 0.5 * LONGEST_STEP, 0, 0
    while count < MOST_VERTICES - 3:
        floor = _SLOPE_ROUNDING * noise.rounding + _SLOPE_ERROR * p.size
        q, step = _advance(field, box, floor, before, p, direction, step)
        if step == 0 or _is_lost(field, noise, q):
            break
        heading = direction * seed.tangent[0], direction * seed.tangent[1], direction * seed.tangent[2]
        closed = (
            count > 2
            and dot(chord(p, seed), heading) > 0
            and dot(chord(q, seed), heading) <= 0
            and on_segment(
                (seed.x, seed.y, seed.t), heading, (p.x, p.y, p.t), (q.x, q.y, q.t), p.length, _CLOSING_SLACK
            )
        )
        written, inside, q = _write_events(
            field, box, floor, p, seed if closed else q, direction, out[count:]
        )
        if written < 0:
            step = _RETRY_SHARE * math.sqrt(dot(chord(p, q), chord(p, q)))
            continue
        count += written
        leaves = depth(box, q) < -ON_FACE
        if leaves:
            if depth(box, inside) <= ON_FACE and not written:
                break
            q = find_event(field, box, EXIT, inside, q)[0]
        write_vertex(q, ORDINARY, out[count])
        count += 1
        if is_firm(field, noise, q):
            firm = count
        if closed or leaves:
            return firm, closed
        before, p = p, q
    return firm, False
