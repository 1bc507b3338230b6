"""What commands do before their own work."""

import argparse
import logging
from collections.abc import Collection
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from scalescope.app.cli import flags
from scalescope.core.base.errors import InputError
from scalescope.core.base.notes import about
from scalescope.core.base.output import check_output, format_of
from scalescope.core.data.images.image import Image
from scalescope.core.data.images.source import Source
from scalescope.core.data.points import Points
from scalescope.core.files.points_reading import holds_table, read_points
from scalescope.core.space.recipe import Recipe
from scalescope.core.space.scale_space import ScaleSpace
from scalescope.core.structure.detectors.catalogue import DETECTORS
from scalescope.core.structure.finding import types_in
from scalescope.viz.scene.signature import starts_as_session


def files_named(arguments: argparse.Namespace) -> list[Path]:
    """All but the output."""
    values = (value for name, value in vars(arguments).items() if name != "output")
    return [
        one
        for value in values
        for one in (value if isinstance(value, list) else [value])
        if isinstance(one, Path)
    ]


def output_format(arguments: argparse.Namespace, formats: Collection[str]) -> str:
    """Refuses an output that cannot be written, before any long work."""
    check_output(arguments.output, files_named(arguments))
    return format_of(arguments.output, formats, arguments.format)


def tell(source: Source, notes: Collection[str]) -> None:
    """The defaults that were taken for a file."""
    if notes:
        logging.getLogger("scalescope").warning("%s: %s", source.label, "; ".join(notes))


def stored_points(source: Source, arguments: argparse.Namespace) -> Points:
    """The points of a file, converted by --spacing. What was assumed is told."""
    points = read_points(source, flags.given(arguments).get("spacing", ""))
    tell(source, [points.parameters["note"]] if points.parameters.get("note") else [])
    return points


class Input(NamedTuple):
    recipe: Recipe
    image: Image
    space: ScaleSpace


def read_space(source: Source, arguments: argparse.Namespace) -> Input:
    if starts_as_session(source.data):
        raise InputError(f"{source.label}: is a session, which the window and `render` open; give an image")
    if holds_table(source.data):
        raise InputError(f"{source.label}: holds points or another table; give an image")
    recipe = Recipe.opened(source, flags.given_for_recipe(arguments))
    image = recipe.read()
    tell(source, image.notes)
    with about(source.label):
        return Input(recipe, image, recipe.build(image))


def read_input(arguments: argparse.Namespace) -> Input:
    return read_space(Source.from_file(arguments.input), arguments)


def add_types(parser: Any, default: str) -> None:
    choices = f"Any of {', '.join(DETECTORS)}; or all. Default: {default}."
    parser.add_argument("--type", action="append", metavar="TYPE,...", help=choices)


def types_asked(arguments: argparse.Namespace, default: str = "all") -> list[str]:
    return types_in(",".join(arguments.type or [default]))


def of_types_asked(points: Points, arguments: argparse.Namespace) -> Points:
    """Without --type, all points of a file, also those of no known type."""
    return points[np.isin(points.type, types_asked(arguments))] if arguments.type else points
