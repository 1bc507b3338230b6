"""scalescope paths"""

import argparse

from scalescope.app.cli import flags
from scalescope.app.cli.progress import progress_bar
from scalescope.core.files.output import check_output, format_of
from scalescope.core.files.tables import PATH_FORMATS, path_columns, write_csv
from scalescope.core.parameters import Spec
from scalescope.core.paths.tracing import trace_paths

_COUNT = Spec("integer", "Count", "", low=0, unset="all")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_files(parser, PATH_FORMATS)
    parser.add_argument("--count", type=int, metavar="N", help="Only the N strongest. Default: all.")
    flags.add_space(parser)


def run(arguments: argparse.Namespace) -> None:
    recipe, count = flags.recipe_for(arguments.input, arguments), _COUNT.check("count", arguments.count)
    check_output(arguments.output, [arguments.input])
    format = format_of(arguments.output, PATH_FORMATS, arguments.format)
    space = recipe.build()
    with progress_bar("Tracing critical paths") as progress:
        paths = trace_paths(space, progress=progress)[:count]
    if format == "csv":
        write_csv(arguments.output, path_columns(paths))
    else:
        from scalescope.viz.content.spaces import extent_of
        from scalescope.viz.export.meshes import write_paths

        write_paths(arguments.output, paths, extent_of(space))
