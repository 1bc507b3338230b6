"""scalescope points"""

import argparse
import contextlib
import sys
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from scalescope.app.batch import labels, tables
from scalescope.app.batch.planning import Item
from scalescope.app.batch.running import every_page
from scalescope.app.cli import batch, flags, inputs
from scalescope.core.applications.locating.describing import describe_points
from scalescope.core.base.arrays import Integers
from scalescope.core.base.errors import InputError, naming
from scalescope.core.base.notes import about, tell
from scalescope.core.base.output import check_output
from scalescope.core.base.work import Progress
from scalescope.core.data.images.labels import LabelFile
from scalescope.core.data.images.reading import read_mask
from scalescope.core.data.images.source import Source
from scalescope.core.data.points import Points, image_shape
from scalescope.core.files.long_table import LongTable
from scalescope.core.files.points_csv import table_columns
from scalescope.core.files.points_reading import holds_table
from scalescope.core.files.points_writing import EXTENSIONS, OUTPUT_FORMATS, output_format, save_points
from scalescope.core.files.provenance import with_provenance
from scalescope.core.files.series import about_series, as_series, in_frame, page_spaces
from scalescope.core.space.recipe import Recipe
from scalescope.core.space.scale_space import ScaleSpace
from scalescope.core.structure.advice import nothing_passes
from scalescope.core.structure.choice import PointChoice, PointDetails
from scalescope.core.structure.detectors.catalogue import DETECTORS
from scalescope.core.structure.finding import as_mask, find_points, passing
from scalescope.core.structure.regions import summarise_points, with_regions

_NONE_STORED = "holds no points, or none of this --type; try another file or type"
_SERIES = "With --page all, every page is searched in turn, and the one output has the column frame."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    batch.add_arguments(parser, OUTPUT_FORMATS)
    group = parser.add_argument_group("points", _SERIES)
    inputs.add_types(group, "top-point")
    flags.add_parameters(group, PointChoice)
    group.add_argument("--mask", type=Path, metavar="IMAGE", help="Only points where this image is above 0.")
    # Absent unless given, so that batches which were recorded without them resume.
    group.add_argument(
        "--regions", type=Path, metavar="LABELS", default=argparse.SUPPRESS,
        help="A label image, or a folder with one for each image. Adds the column region, and a summary.",
    )  # fmt: skip
    group.add_argument(
        "--summary", type=Path, metavar="CSV", default=argparse.SUPPRESS,
        help="The file for the count and the means. Default: with --regions, OUT-summary.csv.",
    )  # fmt: skip
    flags.add_parameters(group, PointDetails)
    group.add_argument("--colour", action="store_true", help="Add the jets, also of red, green and blue.")
    group.add_argument(
        "--describe", action="store_true", help="Add affine shapes, orientations and descriptors."
    )
    flags.add_space(parser)
    flags.fold(parser, "--at-limits --stability --max-spread --persistence --colour --describe")


class _Page(NamedTuple):
    points: Points
    labels: Integers | None = None
    frame: int | None = None  # in a series


class _Regions:
    """The label image of one input, if there is one."""

    def __init__(self, source: Source, arguments: argparse.Namespace) -> None:
        self._file: LabelFile | None = None
        self._read: dict[object, Integers] = {}  # only the latest
        if "regions" in arguments:
            self._file = LabelFile(Source.from_file(labels.labels_for(Path(source.label), arguments.regions)))

    def of_page(self, page: int | None, shape: tuple[int, int] | None, slices: int = 0) -> Integers | None:
        if self._file is None:
            return None
        by_page = self._file.pages > 1 and not slices  # a stack's labels serve all its time points
        if by_page and page is None:
            tell(f"the regions are those of page 1 of {self._file.pages} of {self._file.source.label}")
        key = page if by_page else None, shape
        if key not in self._read:
            read = self._file.stack(shape, slices) if slices else self._file.page(*key)
            self._read = {key: read}
        return self._read[key]


def _converted(source: Source, arguments: argparse.Namespace) -> Iterator[_Page]:
    choice = flags.built(arguments, PointChoice)
    if arguments.mask or arguments.colour or choice.noise or flags.built(arguments, PointDetails).jet:
        raise InputError(f"{source.label}: --mask, --jet and stability need the image, not a point file")
    if arguments.describe or choice.persistence:
        raise InputError(f"{source.label}: descriptors and persistence need the image, not a point file")
    points = inputs.of_types_asked(inputs.stored_points(source, arguments), arguments)
    kept = points[passing(points, choice)][: choice.count]
    if not len(kept):
        inputs.tell(source, [nothing_passes(points, choice) if len(points) else _NONE_STORED])
    regions = _Regions(source, arguments).of_page(None, image_shape(kept), kept.parameters.get("slices", 0))
    with naming(source.label):
        kept = kept if regions is None else with_regions(kept, regions)
    yield _Page(kept, regions)


def _search(space: ScaleSpace, recipe: Recipe, arguments: argparse.Namespace, **options: Any) -> Points:
    types, options = inputs.types_asked(arguments, "top-point"), options | flags.given(arguments, PointChoice)
    if arguments.mask:
        mask = read_mask(Source.from_file(arguments.mask))
        with naming(arguments.mask):
            options["mask"] = as_mask(space, mask)
    jet = arguments.colour or flags.built(arguments, PointDetails).jet
    points = find_points(space, types, jet=jet, **options)
    return with_provenance(describe_points(space, points) if arguments.describe else points, recipe)


def _found(source: Source, arguments: argparse.Namespace, progress: Progress) -> Iterator[_Page]:
    recipe, image, space = inputs.read_space(source, arguments)
    in_stacks = all(DETECTORS[type].in_stacks for type in inputs.types_asked(arguments, "top-point"))
    if in_stacks and image.slices and not (recipe.options.stack or recipe.options.page):
        inputs.tell(source, [f"is a stack of {image.slices} slices, which --stack searches as one 3D image"])
    colour = recipe.read_colour() if arguments.colour else None
    if arguments.colour and colour is None:
        inputs.tell(source, ["has no colour, so the jets are grey"])
    with about(source.label):
        regions = _Regions(source, arguments).of_page(
            recipe.options.page, space.frame.whole, space.frame.slices
        )
        points = _search(space, recipe, arguments, colour=colour, regions=regions, progress=progress)
    yield _Page(points, regions)


def _series(source: Source, arguments: argparse.Namespace, progress: Progress) -> Iterator[_Page]:
    if arguments.colour:
        raise InputError("--colour takes one page, not --page all")
    path, recipe = Path(source.label), Recipe.opened(source, flags.given_for_recipe(arguments))
    every_region = _Regions(source, arguments)
    for frame, space, share in page_spaces(path, recipe, progress):
        regions = every_region.of_page(frame + 1, space.frame.whole, space.frame.slices)
        points = _search(space, recipe, arguments, regions=regions, progress=share)
        yield _Page(in_frame(points, frame), regions, frame)


def _summarising(pages: Iterable[_Page], summary: LongTable, counts: list[int]) -> Iterator[Points]:
    for points, regions, frame in pages:
        counts.append(len(points))
        rows = summarise_points(points, regions)
        summary.add(rows if frame is None else {"frame": np.full(len(rows["count"]), frame), **rows})
        yield points


def _stream(frames: Iterable[Points], output: Path, arguments: argparse.Namespace) -> None:
    """A series as CSV, without ever holding more than a frame's points."""
    details = flags.built(arguments, PointDetails)
    on_paths = any(DETECTORS[type].paths for type in inputs.types_asked(arguments, "top-point"))
    with LongTable() as table:
        for points in frames:
            columns = table_columns(points, False, details.record or details.jet)
            table.add({n: values for n, values in columns.items() if n != "path" or on_paths}, details.jet)
        table.write(output)


def _counts(arguments: argparse.Namespace) -> bool:
    """Whether a batch gets tables of all its files."""
    types = inputs.types_asked(arguments)
    return "spot" in types or "regions" in arguments or "summary" in arguments


def _summary_path(output: Path, arguments: argparse.Namespace) -> Path | None:
    if batch.is_batch(arguments):
        return tables.part_of(output, "summary") if _counts(arguments) else None
    if "summary" in arguments:
        return Path(arguments.summary)
    device = output.parent == Path("/dev") or (output.exists() and not output.is_file())
    return output.with_name(f"{output.stem}-summary.csv") if "regions" in arguments and not device else None


def write(source: Source, output: Path, arguments: argparse.Namespace, progress: Progress) -> None:
    format, record = output_format(output, arguments.format), flags.built(arguments, PointDetails).record
    series, summary_path = every_page(arguments), _summary_path(output, arguments)
    if holds_table(source.data):
        pages = _converted(source, arguments)
    else:
        pages = (_series if series else _found)(source, arguments, progress)
    with LongTable() as summary, about_series(source.label) if series else contextlib.nullcontext():
        counts: list[int] = []
        frames = _summarising(pages, summary, counts)
        if series and format == "csv":
            _stream(frames, output, arguments)
        else:
            points = as_series(list(frames)) if series else next(frames)
            save_points(points, output, format=format, record=record)
            if format != "csv" and summary_path and batch.is_batch(arguments):
                save_points(replace(points, parameters={}), tables.part_of(output, "points"))
        if summary_path:
            summary.write(summary_path)
    if not batch.is_batch(arguments) and sys.stderr.isatty():  # a person waits for it; a script gets silence
        print(f"Points written to {output}: {sum(counts):,}", file=sys.stderr)


def _join_tables(arguments: argparse.Namespace, items: Sequence[Item], done: Sequence[Item]) -> None:
    as_csv = output_format(arguments.output, arguments.format or "csv") == "csv"
    points = tables.table_path(arguments.output, "points", items)
    summary = getattr(arguments, "summary", None) or tables.table_path(arguments.output, "summary", items)
    tables.join_parts(points, done, lambda output: output if as_csv else tables.part_of(output, "points"))
    check_output(summary, [points, *(one for item in items for one in item)])
    tables.join_parts(summary, done, lambda output: tables.part_of(output, "summary"))
    print(f"The tables of {len(done):,} files are {points} and {summary}", file=sys.stderr)


def run(arguments: argparse.Namespace) -> None:
    def extension() -> str:
        format = output_format(arguments.output, arguments.format or "csv")
        return EXTENSIONS.get(format, format)

    flags.built(arguments, PointChoice)
    if flags.given(arguments).get("page", 1) is None:  # "all" unsets a flag
        arguments.every_page = True
    join = _join_tables if _counts(arguments) else None
    summary = None if batch.is_batch(arguments) else _summary_path(arguments.output, arguments)
    if summary:
        check_output(summary, inputs.files_named(argparse.Namespace(**{**vars(arguments), "summary": None})))
        if summary.resolve() == arguments.output.resolve():
            raise InputError(f"{summary}: cannot hold both the points and their summary")
    batch.run(arguments, "Finding points", write, extension, join=join)
    if summary and "summary" not in arguments:
        print(f"The summary of the regions is {summary}", file=sys.stderr)
