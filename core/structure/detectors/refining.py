"""Newton's method on the continuous field, to where one response peaks in x and y and another in t.

It works on the responses' logarithms, which are nearly quadratic around a peak. Distances are in
(x / length, y / length, t), as for critical paths.
"""

import math
from functools import partial

import numpy as np

from scalescope.core.base.arrays import Floats
from scalescope.core.base.work import Progress, in_parallel, part
from scalescope.core.field.field import OVERLAP, Field, derivatives, lengths_at
from scalescope.core.field.noise_floor import NoiseFloor
from scalescope.core.structure.detectors import stepping
from scalescope.core.structure.detectors.stepping import GREATEST_T, LEAST_T, Local, Rules, take_steps
from scalescope.core.structure.detectors.taylor import ORDERS, Taylor
from scalescope.core.structure.responses import Response

_BATCH = 5000  # searches that step together
_MOST_STEPS = 12
_STEPS_TO_FIRM = 3  # a search that is on no peak by then is given up
_MOMENT_NOISE = 0.01  # of the image's: the moments are small, and so is their rounding


def _noise_share(response: Response) -> float:
    return _MOMENT_NOISE if response.of_moments else 1.0


def least_input(response: Response, noise: NoiseFloor) -> float:
    return stepping.CLEAR * noise.rounding * _noise_share(response)


def _expand(fields: list[Field], responses: list[Response], points: Floats, lengths: Floats) -> list[Local]:
    names = {name for response in responses for name in response.inputs}
    sigma, inputs = np.exp(points[:, 2]), {}
    for source in {name[0] for name in names}:
        wanted = {n: [(n[1] + dx, n[2] + dy, dt) for dx, dy, dt in ORDERS] for n in names if n[0] == source}
        orders = sorted(set().union(*wanted.values()), key=lambda order: (order[1], order))
        values = derivatives(fields[source], points, orders)
        for name, rows in wanted.items():
            inputs[name] = Taylor(values[[orders.index(row) for row in rows]] * sigma ** (name[1] + name[2]))
    result = []
    for response in responses:
        rows = response.formula(*(inputs[name] for name in response.inputs)).logarithmic()
        rows[[1, 2, 7, 8]] *= lengths
        rows[4:7] *= lengths**2
        rows[3] += response.gamma * response.order
        size = np.sqrt(sum(inputs[name].rows[0] ** 2 for name in response.inputs))
        leverage = response.degree * size ** (response.degree - 1) / np.abs(rows[0])
        result.append(Local(rows, size, leverage, float((1 - response.gamma) * response.order)))
    return result


def _search(
    fields: list[Field], noise: NoiseFloor, place: Response, scale: Response, numbers: range, searches: Floats
) -> tuple[Floats, Floats]:
    """Take the steps with these numbers. Returns the searches that found a peak, and those that go on."""
    field, found = fields[0], [searches[:0]]
    responses = [place] if scale is place else [place, scale]
    low, high = field.bottom - OVERLAP, field.bottom + len(field.grids) * field.span + OVERLAP
    for steps in numbers:
        if not len(searches):
            break
        points = np.clip(searches[:, :3], [-0.5, -0.5, low], [field.width - 0.5, field.height - 0.5, high])
        points[:, 2] = np.clip(points[:, 2], searches[:, LEAST_T], searches[:, GREATEST_T])
        searches[:, :3], states = points, np.empty(len(points), np.int8)
        with np.errstate(all="ignore"):  # where a response is zero
            local = _expand(fields, responses, points, lengths_at(field, points[:, 2]))
        rules = Rules(_noise_share(place), place.along_lines, place.signed, steps >= _STEPS_TO_FIRM)
        take_steps(field, noise, rules, local[0], local[-1], searches, states)
        found.append(searches.compress(states == stepping.FOUND, axis=0))
        searches = searches.compress(states == stepping.GOING, axis=0)
    return np.concatenate(found), searches


def refine(
    fields: list[Field],
    noise: NoiseFloor,
    place: Response,
    scale: Response,
    starts: Floats,
    progress: Progress,
) -> Floats:
    """From rows (x, y, t, least t, greatest t) to the peaks that they reach.

    Those are rows (x, y, t, value of `place`, value of `scale`, whether the search had a greatest t).
    """
    searches = np.hstack([starts[:, :3], starts, np.zeros((len(starts), 2))])
    peaks: list[Floats] = [searches[:0]]
    # Few searches outlast the first steps, so those that do are gathered into new batches.
    early, late = range(1, 1 + _STEPS_TO_FIRM), range(1 + _STEPS_TO_FIRM, 1 + _MOST_STEPS)
    for numbers, share in ((early, part(progress, 0, 0.8)), (late, part(progress, 0.8, 1))):
        batches = np.array_split(searches, 2 * math.ceil(len(searches) / (2 * _BATCH)) or 1)  # of equal work
        results = in_parallel(partial(_search, fields, noise, place, scale, numbers), batches, share)
        peaks += [found for found, _ in results]
        searches = np.concatenate([searches[:0], *(going for _, going in results)])
    ends = np.concatenate(peaks)
    return np.column_stack([ends[:, :3], ends[:, stepping.PLACE :], np.isfinite(ends[:, GREATEST_T])])
