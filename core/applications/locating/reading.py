"""An object from a file."""

from dataclasses import replace

from scalescope.core.base.arrays import Mask
from scalescope.core.data.images.image import Image
from scalescope.core.data.images.options import ImageOptions
from scalescope.core.data.images.reading import read_image
from scalescope.core.data.images.source import Source


def read_object(source: Source, options: ImageOptions) -> tuple[Image, Mask | None]:
    """Its image, and as its mask where it is more opaque than not. None if that is everywhere."""
    image = read_image(source, options)
    if "alpha" not in image.channels:
        return image, None
    opaque = read_image(source, replace(options, channel="alpha")).pixels > 0.5
    if opaque.all():
        return image, None
    notes = (note for note in image.notes if "transparen" not in note)
    return replace(image, notes=(*notes, "its transparency is its mask")), opaque
