"""scalescope points"""

import argparse
from dataclasses import replace

from scalescope.app.cli import flags, inputs
from scalescope.app.cli.progress import progress_bar
from scalescope.core.errors import InputError
from scalescope.core.files.output import check_output
from scalescope.core.files.points_reading import holds_points, read_points
from scalescope.core.files.points_writing import POINT_FORMATS, point_format, save_points
from scalescope.core.files.provenance import with_provenance
from scalescope.core.images.source import Source
from scalescope.core.parameters import Spec
from scalescope.core.points.detectors import DETECTORS
from scalescope.core.points.finding import find_points
from scalescope.core.points.stability import DEFAULT_NOISE, covariance_columns, top_point_covariance

_LIMITS = {
    "count": Spec("integer", "Count", "", low=0, unset="all"),
    "stability": Spec("number", "Noise", "", low=0, above_low=True, high=1, unset="none"),
    "max-spread": Spec("number", "Max spread", "", low=0, unset="all"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_files(parser, POINT_FORMATS, "IMAGE|POINTS")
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
    check_output(arguments.output, [arguments.input])
    format, source = point_format(arguments.output, arguments.format), Source.from_file(arguments.input)
    if holds_points(source.data):
        points = read_points(source)
        inputs.tell(source, [points.parameters["note"]] if "note" in points.parameters else [])
    else:
        recipe, image, space = inputs.read_space(source, arguments)
        with progress_bar("Finding points") as progress:
            count = arguments.count if arguments.max_spread is None else None
            points = find_points(space, arguments.type, count=count, progress=progress)
        if judged:
            covariance = top_point_covariance(space, points, arguments.stability or DEFAULT_NOISE)
            points = replace(points, columns=covariance_columns(covariance))
        if arguments.max_spread is not None:
            points = points[points.columns["spread"] <= arguments.max_spread]
        points = with_provenance(points, recipe, image)
    save_points(points[: arguments.count], arguments.output, format=format)
