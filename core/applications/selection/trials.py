"""The experiments behind Tables 3.1, 5.2 and 5.3 of Kanters 2007, on any image."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from scalescope.core.applications.quality.measures import compare_images
from scalescope.core.applications.reconstruction.settings import Reconstructing
from scalescope.core.applications.reconstruction.solving import reconstruct
from scalescope.core.applications.selection.choosing import choose_points
from scalescope.core.applications.selection.settings import METHODS, TYPES, Choosing
from scalescope.core.base.arrays import Floats
from scalescope.core.base.notes import gathering
from scalescope.core.base.parameters import specs, values_of
from scalescope.core.base.work import Progress, part, silent
from scalescope.core.data.images.image import Image
from scalescope.core.field.settings import SpaceSettings
from scalescope.core.space.region import Region
from scalescope.core.space.scale_space import ScaleSpace
from scalescope.core.structure.finding import find_points

MEASURES = ("rmse", "mse", "pm", "mspbd", "msde", "fmsde", "ssim")
COMBINED = "combined"
_COUNTS = {"priors": (100, 300), "types": (400,), "selections": (200,)}


class Trial(NamedTuple):
    """One reconstruction to make."""

    table: str
    type: str
    choose: str  # empty for the type's own strength
    prior: str
    limit: int  # of the number of points
    vary: str = ""  # along a curve
    value: float = 0  # of what is varied


class Outcome(NamedTuple):
    image: str
    trial: Trial
    found: int
    used: int
    measures: dict[str, float | None]


def trials_of(table: str, count: int | None, prior: str) -> list[Trial]:
    counts = (count,) if count else _COUNTS[table]
    if table == "priors":
        priors = specs(Reconstructing)["prior"].choices
        return [Trial(table, "laplacian-blob", "", each, n) for n in counts for each in priors]
    sets = [(type, "") for type in TYPES] + [(COMBINED, way) for way in METHODS if table == "selections"]
    return [Trial(table, type, choose, prior, counts[0]) for type, choose in sets]


def shrunk(space: ScaleSpace, settings: SpaceSettings, side: int | None) -> ScaleSpace:
    """Of about `side` squared pixels. They count as the input, so scales and gamma are measured in them."""
    factor = min(round(math.sqrt(math.prod(space.shape)) / side), *space.shape, 256) if side else 1
    if factor <= 1:
        return space
    return ScaleSpace.of(
        Image(Region(reduce=factor).taken_from(space.slice(0)), 64, aspect=space.frame.aspect), settings
    )


def outcomes(
    name: str,
    space: ScaleSpace,
    trials: list[Trial],
    settings: Reconstructing,
    choosing: Choosing,
    progress: Progress = silent,
) -> Iterator[tuple[Outcome, Floats]]:
    """Each with its reconstruction. Without any points, that is the image's mean."""
    image, wanted = space.slice(0), {trial.type for trial in trials}
    types = [type for type in TYPES if wanted & {type, COMBINED}]
    with gathering():  # the table has the counts
        everything = find_points(space, types, at_limits=True, jet=True, progress=part(progress, 0, 0.1))
    for n, trial in enumerate(trials):
        share = part(part(progress, 0.1, 1), n / len(trials), (n + 1) / len(trials))
        options = values_of(replace(settings, prior=trial.prior))
        found = everything if trial.type == COMBINED else everything[everything.type == trial.type]
        used = found[: trial.limit]
        if trial.choose:
            way = values_of(replace(choosing, choose=trial.choose))
            used = choose_points(space, found, trial.limit, **way, **options, progress=part(share, 0, 0.5))
        if len(used):
            picture = reconstruct(used, **options, size=image.shape[::-1], progress=part(share, 0.5, 1))
        else:
            picture = 0 * image + image.mean()
        yield Outcome(name, trial, len(found), len(used), compare_images(image, picture, MEASURES)), picture
