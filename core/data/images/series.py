"""The pages of a file, one after another."""

import contextlib
import functools
import itertools
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from scalescope.core.base.errors import naming
from scalescope.core.data.images.formats import HEAD, decoding, image_format
from scalescope.core.data.images.image import Image
from scalescope.core.data.images.options import ImageOptions
from scalescope.core.data.images.reading import image_in, read_image
from scalescope.core.data.images.source import Source


def _is_tiff(path: Path) -> bool:
    try:
        if not path.is_file():  # a pipe can be read only once
            return False
        with path.open("rb") as file:
            return image_format(file.read(HEAD)) == "TIFF"
    except OSError:
        return False


def _from_disk(path: Path, options: ImageOptions) -> Iterator[Image]:
    from scalescope.core.data.images.tiff import open_pages

    with contextlib.ExitStack() as stack:
        with naming(path), decoding("TIFF"):
            file = stack.enter_context(open_pages(path))
        file = file._replace(stacks=functools.cache(file.stacks))
        for page in itertools.count(1):
            with naming(path), decoding("TIFF"):  # not around the yield, or it would silence our caller too
                image = image_in(file, replace(options, page=page))
            yield image


def _from_memory(path: Path, options: ImageOptions) -> Iterator[Image]:
    source = Source.from_file(path)
    for page in itertools.count(1):
        yield read_image(source, replace(options, page=page))


def read_pages(path: Path, options: ImageOptions) -> Iterator[Image]:
    """A TIFF stays on the disk, so it may be of any length. Of other formats the file is held as stored."""
    images = _from_disk(path, options) if _is_tiff(path) else _from_memory(path, options)
    for page, image in enumerate(images, 1):
        yield image
        if page >= image.pages:
            return
