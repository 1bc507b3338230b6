"""scalescope render"""

import argparse
from dataclasses import replace

from scalescope.app.cli import flags
from scalescope.app.cli.progress import progress_bar
from scalescope.app.system import render_problem
from scalescope.core.errors import InputError
from scalescope.core.files.output import check_output
from scalescope.core.images.writing import PICTURE_FORMATS
from scalescope.viz.export.settings import Shot, parse_size
from scalescope.viz.scene.camera import VIEWS, Camera
from scalescope.viz.scene.model import SHOW_NAMES, Filter, Scene, View


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_files(parser, PICTURE_FORMATS)
    flags.add_space(parser)
    shown = parser.add_argument_group("what is shown")
    shown.add_argument(
        "--show",
        metavar="LAYER,...",
        help=f"Any of {', '.join(SHOW_NAMES)}. Default: image,paths,top-points.",
    )
    flags.add_parameters(shown, Filter)
    flags.add_parameters(shown, Scene)
    picture = parser.add_argument_group("picture")
    picture.add_argument("--size", default="1600x1000", metavar="WxH", help="Default: 1600x1000.")
    flags.add_parameters(picture, Shot, {"transparent": "transparent"})
    picture.add_argument("--view", choices=VIEWS, help="Where the camera stands.")
    flags.add_parameters(picture, Camera, {"azimuth": "azimuth", "elevation": "elevation"})
    flags.add_parameters(picture, View)


def scene_for(arguments: argparse.Namespace) -> Scene:
    scene = Scene.of(flags.recipe_for(arguments.input, arguments))
    if arguments.show is not None:
        names = [name.strip() for name in arguments.show.split(",") if name.strip()]
        scene = replace(scene, spaces=tuple(space.showing(names) for space in scene.spaces))
    return replace(
        flags.applied(arguments, scene),
        view=flags.applied(arguments, scene.view),
        filter=flags.applied(arguments, scene.filter),
        camera=flags.applied(arguments, VIEWS.get(arguments.view, scene.camera)),
    )


def run(arguments: argparse.Namespace) -> None:
    scene, shot = scene_for(arguments), flags.applied(arguments, Shot(*parse_size(arguments.size)))
    check_output(arguments.output, [arguments.input])
    if problem := render_problem():
        raise InputError(problem)
    from scalescope.viz.content.needs import Results
    from scalescope.viz.export.picture import picture_format, save_picture

    format = picture_format(arguments.output, shot, arguments.format)
    with progress_bar("Rendering") as progress:
        save_picture(arguments.output, format, scene, shot, Results(), progress)
