"""scalescope points"""

import argparse

from scalescope.app.cli import flags
from scalescope.app.cli.progress import progress_bar
from scalescope.core.errors import InputError
from scalescope.core.files.output import check_output, format_of
from scalescope.core.files.tables import point_columns, write_csv
from scalescope.core.parameters import Spec
from scalescope.core.points.detectors import DETECTORS, find_points
from scalescope.core.points.stability import DEFAULT_NOISE, covariance_columns, spread, top_point_covariance

_FORMATS = ("csv",)
_LIMITS = {
    "count": Spec("integer", "Count", "", low=0, unset="all"),
    "stability": Spec("number", "Noise", "", low=0, above_low=True, high=1, unset="none"),
    "max-spread": Spec("number", "Max spread", "", low=0, unset="all"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_files(parser, _FORMATS)
    parser.add_argument("--type", choices=DETECTORS, default="top-point", help="Default: top-point.")
    parser.add_argument("--count", type=int, metavar="N", help="Only the N strongest. Default: all.")
    parser.add_argument(
        "--stability", type=float, metavar="NOISE",
        help="Add each top point's covariance under pixel noise of this part of the image's range.",
    )  # fmt: skip
    parser.add_argument(
        "--max-spread", type=float, metavar="PX",
        help=f"Drop top points that the noise ({DEFAULT_NOISE} unless given) moves further, before --count.",
    )  # fmt: skip
    flags.add_space(parser)


def run(arguments: argparse.Namespace) -> None:
    for name, spec in _LIMITS.items():
        spec.check(name, getattr(arguments, name.replace("-", "_")))
    judged = arguments.stability is not None or arguments.max_spread is not None
    if judged and arguments.type != "top-point":
        raise InputError(f"--stability and --max-spread are for the type top-point, not {arguments.type}")
    recipe = flags.recipe_for(arguments.input, arguments)
    check_output(arguments.output, [arguments.input])
    format_of(arguments.output, _FORMATS, arguments.format)
    space = recipe.build()
    with progress_bar("Finding points") as progress:
        count = arguments.count if arguments.max_spread is None else None
        points = find_points(space, arguments.type, count=count, progress=progress)
    columns = dict(point_columns(points))
    if judged:
        covariance = top_point_covariance(space, points, arguments.stability or DEFAULT_NOISE)
        columns |= covariance_columns(covariance)
        if arguments.max_spread is not None:
            steady = spread(covariance) <= arguments.max_spread
            columns = {name: values[steady][: arguments.count] for name, values in columns.items()}
    write_csv(arguments.output, columns)
