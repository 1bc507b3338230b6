"""scalescope reconstruct"""

import argparse
import re
from dataclasses import asdict, dataclass
from pathlib import Path

from scalescope.app.cli import batch, flags, inputs
from scalescope.core.applications.reconstruction.filters import frame_of, settings_of
from scalescope.core.applications.reconstruction.settings import Reconstructing
from scalescope.core.applications.reconstruction.solving import reconstruct, require_jets
from scalescope.core.applications.selection.choosing import choose_points
from scalescope.core.applications.selection.settings import Choosing
from scalescope.core.base.arrays import Floats
from scalescope.core.base.errors import InputError, naming
from scalescope.core.base.notes import about
from scalescope.core.base.output import format_of
from scalescope.core.base.parameters import Parameters, parameter
from scalescope.core.base.work import Progress, part
from scalescope.core.data.images.image import Image
from scalescope.core.data.images.source import Source
from scalescope.core.data.images.writing import IMAGE_FORMATS, write_image
from scalescope.core.data.points import Points
from scalescope.core.files.points_reading import holds_table
from scalescope.core.structure.finding import colour_spaces, find_points
from scalescope.core.structure.jets import described, has_colour, with_colour_jets

DEFAULT_TYPE = "hessian-blob"
MOST_POINTS = 5000  # without a count; they take a minute or two and about 1.5 GB
_FULL_SIDES = 1200  # width plus height, above which each point costs so much that there are fewer


@dataclass(frozen=True)
class Rebuilding(Parameters):
    count: int | None = parameter(
        None, "integer", "Count", "The number of points, of all types together.",
        low=0, unset=f"all, up to {MOST_POINTS}, or fewer in a large image",
    )  # fmt: skip
    size: str = parameter("", "text", "Size", "The output's WIDTHxHEIGHT. Without it: the image's.")
    colour: bool = parameter(False, "switch", "Colour", "Rebuild red, green and blue from the same points.")

    def pixels(self) -> tuple[int, int] | None:
        if not self.size:
            return None
        if not (match := re.fullmatch(r"([1-9]\d{0,5})[xX×]([1-9]\d{0,5})", self.size.strip())):
            raise InputError(f"size must be WIDTHxHEIGHT, such as 512x384, not {self.size!r}")
        return int(match[1]), int(match[2])


def add_arguments(parser: argparse.ArgumentParser) -> None:
    batch.add_arguments(parser, IMAGE_FORMATS)
    group = parser.add_argument_group("reconstruction")
    inputs.add_types(group, f"{DEFAULT_TYPE}, or all in a point file")
    for owner in (Rebuilding, Reconstructing):
        flags.add_parameters(group, owner)
    group.add_argument(
        "--at-limits", action="store_true", help="Implied: an image's maxima at the limits are used."
    )
    flags.add_parameters(parser.add_argument_group("choosing --count of an image's points"), Choosing)
    flags.add_space(parser)


def _count(source: Source, points: Points, asked: int | None) -> int:
    if not len(points):
        inputs.tell(source, ["there are no points, so the result is flat"])
    if asked is not None:
        return asked
    sides = sum(frame_of(points.parameters).shape)
    most = max(MOST_POINTS // 10, MOST_POINTS * _FULL_SIDES // max(sides, _FULL_SIDES))
    if len(points) > most:
        inputs.tell(source, [f"using {most} of {len(points)} points; --count sets another number"])
    return most


def _stored(source: Source, arguments: argparse.Namespace, wanted: Rebuilding) -> Points:
    given = [*flags.given_for_recipe(arguments), *flags.given(arguments, Choosing)]
    if others := [name for name in given if name != "spacing"]:
        raise InputError(f"{source.label}: --{others[0].replace('_', '-')} needs the image, not a point file")
    points = inputs.stored_points(source, arguments)
    if wanted.colour and not has_colour(points):
        raise InputError(f"{source.label}: has no colour jets; give the image, or leave out --colour")
    points = inputs.of_types_asked(points, arguments)
    with naming(source.label):
        require_jets(points)
        return points[: _count(source, points, wanted.count)]


def _found(
    source: Source, arguments: argparse.Namespace, wanted: Rebuilding, progress: Progress
) -> tuple[Points, Image]:
    types, choosing = inputs.types_asked(arguments, DEFAULT_TYPE), flags.built(arguments, Choosing)
    recipe, image, space = inputs.read_space(source, arguments)
    with naming(source.label), about(source.label):
        settings_of(recipe.settings.record())  # refuses a family before the search
        points = find_points(space, types, at_limits=True, progress=part(progress, 0, 0.5))
        count = _count(source, points, wanted.count)
        if wanted.count is not None and 0 < (found := len(points)) < count:
            inputs.tell(source, [f"there are only {found} points; a lower --sigma-min gives more"])
        elif len(types) == 1 and not flags.given(arguments, Choosing):
            points = points[:count]  # as `points --count` does; only several types need a common measure
        else:
            settings = asdict(choosing) | asdict(flags.built(arguments, Reconstructing))
            points = choose_points(space, points, count, **settings, progress=part(progress, 0.5, 1))
        points = described(space, points, jet=True)
    if wanted.colour and (colour := recipe.read_colour()) is not None:
        return with_colour_jets(points, colour_spaces(space, colour)), image
    inputs.tell(source, ["has no colour, so the result is grey"] if wanted.colour else [])
    return points, image


def _span(values: Floats) -> tuple[float, float]:
    """What becomes black and white: 0 and 1, unless the values lie elsewhere or would all come out alike.

    A reconstruction overshoots, so it may stray somewhat.
    """
    low, high = float(values.min()), float(values.max())
    return (0.0, 1.0) if low >= -1 and high <= 2 and not 0 < high - low < 0.01 else (low, high)


def rebuild(source: Source, output: Path, arguments: argparse.Namespace, progress: Progress) -> None:
    """Write the reconstruction of one image or point file."""
    format, wanted = format_of(output, IMAGE_FORMATS, arguments.format), flags.built(arguments, Rebuilding)
    settings, size = flags.built(arguments, Reconstructing), wanted.pixels()
    if holds_table(source.data):
        points, image, done = _stored(source, arguments, wanted), None, 0.0
    else:
        (points, image), done = _found(source, arguments, wanted, part(progress, 0, 0.3)), 0.3
    with naming(source.label):
        pixels = reconstruct(points, **asdict(settings), size=size, progress=part(progress, done, 1))
    span = image.span if image else _span(pixels)
    write_image(output, pixels, format, span, image.bits if image and pixels.ndim == 2 else 8)


def run(arguments: argparse.Namespace) -> None:
    def extension() -> str:
        return format_of(arguments.output, IMAGE_FORMATS, arguments.format or "png")

    inputs.types_asked(arguments)
    flags.built(arguments, Rebuilding).pixels()
    for owner in (Reconstructing, Choosing):
        flags.built(arguments, owner)
    batch.run(arguments, "Reconstructing", rebuild, extension, points=True)
