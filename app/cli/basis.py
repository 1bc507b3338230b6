"""scalescope basis"""

import argparse

from scalescope.app.cli import flags
from scalescope.core.files.output import check_output, format_of
from scalescope.core.polynomial.basis import polynomial_basis
from scalescope.core.polynomial.view import BASIS_FORMATS, write_basis
from scalescope.core.space.settings import FAMILY_SETTINGS, SpaceSettings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_output(parser, BASIS_FORMATS)
    flags.add_parameters(parser, SpaceSettings, {n: n for n in ("sigma_min", *FAMILY_SETTINGS["polynomial"])})
    parser.add_argument(
        "--sigma-max", type=float, metavar="X", help="The coarsest scale. Default: 5 times the finest."
    )
    parser.add_argument("--lobes", type=int, default=8, metavar="N", help="Lobes in the JSON. Default: 8.")


def run(arguments: argparse.Namespace) -> None:
    check_output(arguments.output)
    format = format_of(arguments.output, BASIS_FORMATS, arguments.format)
    settings = SpaceSettings("polynomial", **flags.given(arguments, SpaceSettings))
    high = 5 * settings.sigma_min if arguments.sigma_max is None else arguments.sigma_max
    basis = polynomial_basis(settings.sigma_min, high, settings.degree, settings.kernel)
    write_basis(arguments.output, basis, format, arguments.lobes)
