"""scalescope render"""

import argparse
from pathlib import Path
from typing import Any

from scalescope.app.cli import flags
from scalescope.app.cli.progress import progress_bar
from scalescope.app.system import draws, render_problem
from scalescope.core.base.errors import InputError
from scalescope.core.space.recipe import recipe_parameters
from scalescope.core.structure.level_sets.focus import HELP as FOCUS_HELP
from scalescope.viz.content.filter import Filter
from scalescope.viz.export.colours import Colours
from scalescope.viz.export.opengl import start_trials
from scalescope.viz.export.settings import FLAT_VIEW, RENDER_FORMATS, Movie, Shot, is_flat, parse_size
from scalescope.viz.scene.camera import VIEWS, Camera
from scalescope.viz.scene.lens import LENS_OPTIONS, Cut, Lens
from scalescope.viz.scene.model import SHOW_NAMES, Flat, Scene, View
from scalescope.viz.scene.planes import Planes

_RARE = """
    --mask --on-paths --at-limits --stability --max-spread --significance
    --reach --octaves --outside --spotlight --keep --cut --cut-from --plane-x --plane-y
    --stretch --projection --arrangement --columns --box --axes --legend --colour-bar --column-map
    --backdrop --circles --critical-points --scale-bar --fps --alpha-from --alpha-to
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "inputs", metavar="IMAGE|SESSION", nargs="+", type=Path, help="Images, a session, or gallery:FIGURE."
    )
    flags.add_output(parser, RENDER_FORMATS)
    flags.add_space(parser)
    shown = parser.add_argument_group("what is shown")
    shown.add_argument(
        "--show",
        metavar="LAYER,...",
        help=f"Any of {', '.join(SHOW_NAMES)}. A stack starts with volume,spot. "
        "Default: image,paths,top-points.",
    )
    shown.add_argument(
        "--compare",
        metavar="NAME=A,B,...",
        help="A scale space for each value, such as alpha=0.5,1 or seed=1,2,3.",
    )
    shown.add_argument("--mask", type=Path, metavar="IMAGE", help="Only points where this image is above 0.")
    flags.add_parameters(shown, Filter)
    flags.add_parameters(shown, Scene)
    inside = parser.add_argument_group("seeing inside")
    inside.add_argument("--focus", metavar="X,Y,SIGMA", help=f"{FOCUS_HELP} The picture frames it.")
    flags.add_parameters(inside, Lens, {name: name for name in LENS_OPTIONS})
    flags.add_parameters(inside, Cut)
    flags.add_parameters(inside, Planes)
    picture = parser.add_argument_group("picture")
    picture.add_argument("--size", default="1600x1000", metavar="WxH", help="Default: 1600x1000.")
    flags.add_parameters(picture, Shot, {"transparent": "transparent"})
    picture.add_argument(
        "--view",
        choices=(*VIEWS, FLAT_VIEW),
        help=f"Where the camera stands; or {FLAT_VIEW}, for the 2D figure.",
    )
    flags.add_parameters(picture, Camera, {"azimuth": "azimuth", "elevation": "elevation"})
    flags.add_parameters(picture, View)
    flags.add_parameters(parser.add_argument_group("colours"), Colours)
    figure = "For --view 2d, SVG and PDF. An image file is its own backdrop, unless --sigma asks for a slice."
    flags.add_parameters(parser.add_argument_group("2D figure", figure), Flat)
    flags.add_parameters(parser.add_argument_group("movie"), Movie)
    flags.fold(parser, _RARE)


def _comparison(text: str) -> dict[str, list[Any]]:
    name, _, values = text.replace("-", "_", text.partition("=")[0].count("-")).partition("=")
    try:
        return {name: [flags.converter(recipe_parameters()[name][1])(value) for value in values.split(",")]}
    except (KeyError, ValueError):
        raise InputError(
            f"compare takes a parameter and its values, such as alpha=0.5,1, not {text!r}"
        ) from None


def run(arguments: argparse.Namespace) -> None:
    flat = is_flat(arguments.view, arguments.output, arguments.format)
    if not flat and draws(arguments.output, arguments.format):
        if problem := render_problem():
            raise InputError(problem)
        start_trials()
    from scalescope.viz import render

    with progress_bar("Rendering") as progress:
        render(
            arguments.inputs, arguments.output, size=parse_size(arguments.size), format=arguments.format,
            compare=_comparison(arguments.compare) if arguments.compare else None, progress=progress,
            show=arguments.show, view=arguments.view, mask=arguments.mask, focus=arguments.focus,
            **flags.given(arguments),
        )  # fmt: skip
