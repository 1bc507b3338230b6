"""A large image in small, which is ready long before the image itself."""

import io
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import PIL.Image

from scalescope.core.base.errors import InputError, naming
from scalescope.core.data.images.formats import decoding
from scalescope.core.data.images.image import Image
from scalescope.core.data.images.options import ImageOptions
from scalescope.core.data.images.pictures import decode
from scalescope.core.data.images.pixels import block_means
from scalescope.core.data.images.reading import image_in
from scalescope.core.data.images.source import Source
from scalescope.core.data.images.stacks import Pages

BLOCK = 8  # pixels a side. A JPEG holds the mean of each such block.
LARGE = 1_500_000  # pixels


class Thumbnail(NamedTuple):
    image: Image  # a pixel for each whole block
    whole: tuple[int, int]  # the large image's height and width


def _is_large(shape: tuple[int, ...]) -> bool:
    return len(shape) == 2 and shape[0] * shape[1] >= LARGE and min(shape) >= 8 * BLOCK


def thumbnail_of(image: Image) -> Thumbnail | None:
    """None for a small image, or a stack."""
    if not _is_large(shape := image.pixels.shape):
        return None
    return Thumbnail(replace(image, pixels=block_means(image.pixels, BLOCK)), (shape[0], shape[1]))


def jpeg_thumbnail(source: Source, options: ImageOptions) -> Thumbnail | None:
    """The same, without decoding the whole. If the file says to turn it, it may lie up to a block aside."""
    try:
        with decoding("JPEG"), PIL.Image.open(io.BytesIO(source.data), formats=["JPEG"]) as header:
            width, height = header.size
    except InputError:  # reading the whole will say what is wrong
        return None
    if not _is_large((height, width)):
        return None
    with naming(source.label), decoding("JPEG"):
        image = image_in(Pages(partial(decode, source.data, reduce=BLOCK)), options)
    turned = image.pixels.shape != (height // BLOCK, width // BLOCK)
    return Thumbnail(image, (width, height) if turned else (height, width))
