"""scalescope edit"""

import argparse
import logging
from pathlib import Path
from typing import Any

import numpy as np

from scalescope.app.cli import flags, inputs
from scalescope.app.cli.progress import progress_bar
from scalescope.core.applications.editing import edits as editing
from scalescope.core.applications.editing.areas import Area
from scalescope.core.applications.editing.geometry import covered, editing_frame, mask_region, polygon_region
from scalescope.core.applications.editing.settings import Blending, Transform
from scalescope.core.base.arrays import Mask
from scalescope.core.base.errors import InputError, naming
from scalescope.core.base.output import check_output
from scalescope.core.base.work import Progress
from scalescope.core.data.images.formats import image_format
from scalescope.core.data.images.options import ImageOptions
from scalescope.core.data.images.photographs import Photograph, read_photograph, write_photograph
from scalescope.core.data.images.reading import read_mask
from scalescope.core.data.images.source import Source
from scalescope.core.data.images.writing import IMAGE_FORMATS
from scalescope.core.data.points import Points
from scalescope.core.field.frame import Frame
from scalescope.core.files.points_reading import holds_table
from scalescope.core.files.points_writing import POINT_FORMATS, point_format, save_points

_TRANSFORM = {"scale": "scale", "angle": "rotate", "flip": "flip"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_files(parser, [*IMAGE_FORMATS, *POINT_FORMATS], "IMAGE|POINTS")
    group = parser.add_argument_group("selection", "One of these, or else everything. With --paste, in FILE.")
    group.add_argument(
        "--box", type=float, nargs=4, metavar=("X", "Y", "WIDTH", "HEIGHT"), help="A rectangle."
    )
    group.add_argument("--lasso", type=float, nargs="+", metavar="X Y", help="The corners of a polygon.")
    group.add_argument("--mask", type=Path, metavar="IMAGE", help="Where this image is above 0.")
    group = parser.add_argument_group("removing")
    group.add_argument(
        "--delete",
        action="store_true",
        help="Remove the selection, and continue its surroundings into its place.",
    )
    group.add_argument(
        "--fill-from", type=float, nargs=2, metavar=("DX", "DY"),
        help="Remove the selection, and fill its place with the texture at this offset.",
    )  # fmt: skip
    group = parser.add_argument_group("moving and pasting")
    group.add_argument("--move", type=float, nargs=2, metavar=("DX", "DY"), help="Right and down, in pixels.")
    flags.add_parameters(group, Transform, _TRANSFORM)
    group.add_argument(
        "--about", type=float, nargs=2, metavar=("X", "Y"),
        help="The centre of scaling, turning and flipping. Default: the middle of the selection.",
    )  # fmt: skip
    group.add_argument(
        "--paste",
        type=Path,
        metavar="FILE",
        help="Copy from this image or point file, which may be the input.",
    )
    flags.add_parameters(group, Blending)
    group = parser.add_argument_group("an image as input")
    group.add_argument(
        "--points-alone", action="store_true",
        help="Rebuild the object from its points, without its finer detail, and leave holes smooth.",
    )  # fmt: skip
    flags.add_parameters(group, ImageOptions, {"page": "page"})


def _check(arguments: argparse.Namespace) -> None:
    moving = bool(arguments.move or flags.given(arguments, Transform) or arguments.paste)
    if sum(map(bool, (arguments.delete, arguments.fill_from, moving))) != 1:
        raise InputError(
            "give one edit: --delete, --fill-from, or any of --move --scale --rotate --flip --paste"
        )
    selections = sum(map(bool, (arguments.box, arguments.lasso, arguments.mask)))
    if selections > 1 or not (selections or moving):
        raise InputError("select with one of --box, --lasso and --mask")
    if flags.given(arguments, Blending) and not arguments.paste:
        raise InputError("--blend goes with --paste")
    if arguments.lasso and (len(arguments.lasso) < 6 or len(arguments.lasso) % 2):
        raise InputError("--lasso needs X and Y of three corners or more")
    for name in ("box", "lasso", "about", "fill_from"):
        if not np.isfinite(getattr(arguments, name) or 0).all():
            raise InputError(f"--{name} needs finite numbers")


def _outlined(frame: Frame, arguments: argparse.Namespace) -> Mask | None:
    if arguments.box:
        x, y, width, height = arguments.box
        columns, rows = frame.places()
        return (columns >= x) & (columns < x + width) & (rows >= y) & (rows < y + height)
    if arguments.lasso:
        return polygon_region(frame, arguments.lasso)
    if not arguments.mask:
        return None
    mask = read_mask(Source.from_file(arguments.mask))
    with naming(arguments.mask):
        return mask_region(frame, mask)


def _stored(path: Path, arguments: argparse.Namespace) -> Points:
    return inputs.stored_points(Source.from_file(path), arguments)


def _edited(
    points: Points, transform: Transform, arguments: argparse.Namespace, progress: Progress
) -> Points:
    source = _stored(arguments.paste, arguments) if arguments.paste else points
    with naming(arguments.paste or arguments.input):
        frame = editing_frame(source)
        region = _outlined(frame, arguments)
        selected = np.ones(len(source), bool) if region is None else covered(frame, source, region)
        if not selected.any():
            reason = (
                f", since {_why_empty(frame.whole, arguments)}"
                if region is not None and not region.any()
                else ""
            )
            raise InputError(f"no point is selected{reason}")
    options: dict[str, Any] = {"region": region, "progress": progress}
    with naming(f"{arguments.paste} into {arguments.input}" if arguments.paste else arguments.input):
        if arguments.delete:
            return editing.deleted(points, selected, **options)
        if arguments.fill_from:
            return editing.filled(points, selected, *arguments.fill_from, **options)[0]
        if not arguments.paste:
            return editing.transformed(points, selected, transform, arguments.about, **options)[0]
        weight = flags.built(arguments, Blending).blend
        return editing.pasted(points, source[selected], transform, weight, about=arguments.about, **options)[
            0
        ]


def _area(photograph: Photograph, arguments: argparse.Namespace) -> Area:
    from scalescope.core.applications.editing.images import area_of

    if arguments.box:
        x, y, width, height = arguments.box
        if min(width, height) <= 0:
            raise InputError("--box needs a width and a height above 0")
        return Area.within(
            [(x, y), (x + width, y), (x + width, y + height), (x, y + height)], photograph.shape
        )
    if arguments.lasso:
        return Area.within(arguments.lasso, photograph.shape)
    mask = arguments.mask and read_mask(Source.from_file(arguments.mask))
    with naming(arguments.mask):
        return area_of(mask, photograph)


def _why_empty(shape: tuple[int, int], arguments: argparse.Namespace) -> str:
    if arguments.mask:
        return f"{arguments.mask} is nowhere above 0"
    flag = "--box" if arguments.box else "--lasso"
    return f"the {flag} holds none of the image, whose x is 0 to {shape[1] - 1} and y 0 to {shape[0] - 1}"


def _edit_image(source: Source, transform: Transform, arguments: argparse.Namespace) -> None:
    # Late, since a point file needs no compiled code.
    from scalescope.core.applications.editing.images import edit_area
    from scalescope.core.applications.editing.retouching import Retouching

    format, page = inputs.output_format(arguments, IMAGE_FORMATS), flags.built(arguments, ImageOptions).page
    work, paste = Retouching(read_photograph(source, page), not arguments.points_alone), None
    if arguments.paste:
        other = Source.from_file(arguments.paste)
        paste = read_photograph(other, page if other == source else None)
    area = _area(paste or work.photograph, arguments)
    if area.empty:
        reason = _why_empty((paste or work.photograph).shape, arguments)
        raise InputError(f"{arguments.paste or source.label}: no pixel is selected, since {reason}")
    with naming(source.label), progress_bar("Editing") as progress:
        edit_area(
            work, area, progress, transform=None if arguments.delete or arguments.fill_from else transform,
            about=arguments.about, delete=arguments.delete, fill_from=arguments.fill_from,
            paste=paste, blend=flags.built(arguments, Blending).blend,
        )  # fmt: skip
    write_photograph(arguments.output, work.photograph, format)


def run(arguments: argparse.Namespace) -> None:
    _check(arguments)
    check_output(arguments.output, inputs.files_named(arguments))
    transform = Transform(*(arguments.move or (0, 0)), **flags.given(arguments, Transform))
    if image_format((source := Source.from_file(arguments.input)).data) and not holds_table(source.data):
        _edit_image(source, transform, arguments)
        return
    if flags.given(arguments, ImageOptions):
        raise InputError(f"{source.label}: --page needs an image, not a point file")
    format = point_format(arguments.output, arguments.format)
    with progress_bar("Editing") as progress:
        points = _edited(inputs.stored_points(source, arguments), transform, arguments, progress)
    if not len(points):
        logging.getLogger("scalescope").warning("no points are left; those outside the image are dropped")
    save_points(points, arguments.output, format=format, record=True)
