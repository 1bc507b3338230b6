"""scalescope points"""

import argparse

from scalescope.app.cli import flags
from scalescope.app.cli.progress import progress_bar
from scalescope.core.files.output import check_output, format_of
from scalescope.core.files.tables import point_columns, write_csv
from scalescope.core.points.detectors import DETECTORS, find_points

_FORMATS = ("csv",)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_files(parser, _FORMATS)
    parser.add_argument("--type", choices=DETECTORS, default="top-point", help="Default: top-point.")
    parser.add_argument("--count", type=int, metavar="N", help="Only the N strongest. Default: all.")
    flags.add_space(parser)


def run(arguments: argparse.Namespace) -> None:
    recipe = flags.recipe_for(arguments.input, arguments)
    check_output(arguments.output, [arguments.input])
    format_of(arguments.output, _FORMATS, arguments.format)
    space = recipe.build()
    with progress_bar("Finding points") as progress:
        points = find_points(space, arguments.type, count=arguments.count, progress=progress)
    write_csv(arguments.output, point_columns(points))
