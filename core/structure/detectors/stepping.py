"""One of Newton's steps towards a peak, from the responses' derivatives. See `refining`."""

import math
from typing import NamedTuple

from scalescope.core.base.arrays import Floats, Integers
from scalescope.core.base.compiled import helper, kernel
from scalescope.core.field.field import OVERLAP, Field, profile_at
from scalescope.core.field.noise_floor import ROUNDING, NoiseFloor, floor_at

GIVEN_UP, GOING, FOUND = range(3)
# The columns of a search: where it is, where it started, its limits in t, and the responses at its peak.
X, Y, T, START_X, START_Y, START_T, LEAST_T, GREATEST_T, PLACE, SCALE = range(10)

CLEAR = 30  # times the noise floor: the least curvature of a peak
_LONGEST_STEP, _FARTHEST = 0.3, 1.5
_ARRIVED = 2e-3  # the error after such a step is about its square
_STEEP = 0.3
_SPLINE_ERROR = 2e-3  # in the curvature of an input, relative to the inputs' size
_SCALE_ERROR = 2e-3  # the same along t
_GRAIN = 0.2 * ROUNDING  # what single precision leaves in a fourth difference of the coefficients
_LINE = 100  # times the least input: fainter peaks only look level, for the noise is as curved as they
_LEVEL = 0.03  # of the least curvature: a slope that counts as none


class Local(NamedTuple):
    """A response around some points."""

    rows: Floats  # its value, and the derivatives of its logarithm in the order of `taylor.ORDERS`
    size: Floats  # of its inputs
    leverage: Floats  # its relative change for a unit change of those
    growth: float  # of the logarithm of its value with t, beyond that in `rows`


class Rules(NamedTuple):
    """What counts as a peak."""

    noise_share: float  # of the image's noise, in the inputs of the response that gives the place
    along_lines: bool
    signed: bool
    only_firm: bool  # whether a search that is on no peak yet is given up


@helper
def _noise_at(field: Field, noise: NoiseFloor, x: float, y: float, t: float, length: float) -> float:
    """The floor under the curvature of a normalised second derivative."""
    sigma = math.exp(t)
    piece = min(max(math.floor((t - OVERLAP - field.bottom) * field.density), 0), len(field.grids) - 1)
    density = min(field.grids[piece, 1] / field.height, field.grids[piece, 2] / field.width)
    floor = CLEAR * noise.rounding + _GRAIN * (density**2 * sigma * length) ** 2
    ripple = floor_at(field, noise, x, y, t) - noise.rounding
    return floor + ripple * (math.pi / max(noise.pitch[0], noise.pitch[1]) * sigma) ** 2


@helper
def _sharp_part(a: float, b: float, cosine: float, sine: float) -> tuple[float, float]:
    """Of a vector, along the peak's sharp axis, whose doubled angle is given."""
    return (a + cosine * a + sine * b) / 2, (b - cosine * b + sine * a) / 2


@helper
def _step(
    p: Local, s: Local, n: int, rules: Rules, floor: float, faintest: float, down: float, up: float
) -> tuple[float, float, float, bool]:
    """Turned uphill, and within `down` and `up` in t; and whether a peak here stands clear of the noise."""
    value, x, y, _, xx, xy, yy, xt, yt, _ = p.rows[:, n]
    least = p.leverage[n] * (floor * rules.noise_share + _SPLINE_ERROR * p.size[n])
    mean, spread = -(xx + yy) / 2, math.sqrt(((xx - yy) / 2) ** 2 + xy**2)
    sharp, blunt = mean + spread, mean - spread
    cosine, sine = (yy - xx) / 2 / max(spread, 1e-300), -xy / max(spread, 1e-300)
    (ax, ay), (bx, by) = _sharp_part(x, y, cosine, sine), _sharp_part(xt, yt, cosine, sine)
    level = abs(blunt) < least and (x - ax) ** 2 + (y - ay) ** 2 < (_LEVEL * least) ** 2
    sharply, bluntly = 1 / abs(sharp), 0.0 if level else 1 / max(abs(blunt), least)
    move_x, move_y = ax * sharply + (x - ax) * bluntly, ay * sharply + (y - ay) * bluntly
    drift_x, drift_y = bx * sharply + (xt - bx) * bluntly, by * sharply + (yt - by) * bluntly

    # With the position kept on its peak, one equation in t is left.
    _, _, _, t, _, _, _, xt, yt, tt = s.rows[:, n]
    slope, bend = t + xt * move_x + yt * move_y, tt + xt * drift_x + yt * drift_y
    dt = slope / abs(bend)
    dt = down if dt < down else up if dt > up else dt  # NaN, where a response is zero, ends the search
    on_line = rules.along_lines and level and sharp > 3 * least and p.size[n] > _LINE * faintest
    peaks = dt in (down, up) or -max(bend, tt) > s.leverage[n] * (floor + _SCALE_ERROR * s.size[n])
    firm = (blunt > least or on_line) and peaks and (rules.signed or value > 0)
    return move_x + drift_x * dt, move_y + drift_y * dt, dt, firm


@helper
def _value_after(local: Local, n: int, dx: float, dy: float, dt: float) -> float:
    rows = local.rows
    return rows[0, n] * (1 + rows[1, n] * dx + rows[2, n] * dy + (rows[3, n] + local.growth) * dt)


@kernel
def take_steps(
    field: Field,
    noise: NoiseFloor,
    rules: Rules,
    place: Local,
    scale: Local,
    searches: Floats,
    states: Integers,
) -> None:
    low, high = field.bottom - OVERLAP, field.bottom + len(field.grids) * field.span + OVERLAP
    faintest = CLEAR * noise.rounding * rules.noise_share
    for n, search in enumerate(searches):
        x, y, t = search[X], search[Y], search[T]
        length = profile_at(field, field.lengths, t)
        floor = _noise_at(field, noise, x, y, t, length)
        dx, dy, dt, firm = _step(
            place, scale, n, rules, floor, faintest, search[LEAST_T] - t, search[GREATEST_T] - t
        )
        size = math.sqrt(dx * dx + dy * dy + dt * dt)
        share = _LONGEST_STEP / size if size > _LONGEST_STEP else 1.0
        x, y, t = x + share * dx * length, y + share * dy * length, t + share * dt
        search[X], search[Y], search[T] = x, y, t
        # Beside a zero of the response its logarithm is so steep that steps are short there too.
        if size < _ARRIVED and place.rows[1, n] ** 2 + place.rows[2, n] ** 2 < _STEEP**2:
            search[PLACE], search[SCALE] = (
                _value_after(place, n, dx, dy, dt),
                _value_after(scale, n, dx, dy, dt),
            )
            states[n] = FOUND if firm else GIVEN_UP
            continue
        near = abs(x - search[START_X]) < _FARTHEST * length and abs(y - search[START_Y]) < _FARTHEST * length
        near = near and abs(t - search[START_T]) < _FARTHEST
        within = low - _LONGEST_STEP / 4 < t < high + _LONGEST_STEP / 4
        states[n] = GOING if near and within and (firm or not rules.only_firm) else GIVEN_UP
