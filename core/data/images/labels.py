"""Label images, in which each region, such as a cell, has a whole number of its own."""

import io
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from scalescope.core.base.arrays import Integers
from scalescope.core.base.errors import InputError, naming
from scalescope.core.data.images.facts import Pixels
from scalescope.core.data.images.formats import decoding, image_format
from scalescope.core.data.images.options import ImageOptions
from scalescope.core.data.images.reading import read_image
from scalescope.core.data.images.source import Source

_ON_BLACK = ImageOptions(matte="#000000")
_ROUNDING = 1e-4  # what dividing by a type's maximum, and multiplying again, may leave


def _size(shape: tuple[int, ...]) -> str:
    return " × ".join(map(str, shape[::-1]))


def as_labels(labels: ArrayLike, shape: tuple[int, int] | None = None, slices: int = 0) -> Integers:
    """`shape` is that of the image, or of each of `slices`. What `load_image` gave gets its values back."""
    values = np.asarray(labels)
    if isinstance(labels, Pixels) and labels.facts:
        values = values * labels.facts.full_scale
    if values.ndim == 3 and slices:
        if values.shape != (slices, *(shape or values.shape[1:])):
            whole = _size((slices, *(shape or values.shape[1:])))
            raise InputError(f"the label image is {_size(values.shape)} voxels, but the stack is {whole}")
    elif values.ndim != 2:
        raise InputError(f"the label image must be a 2D array, not one of shape {values.shape}")
    elif shape is not None and values.shape != tuple(shape):
        raise InputError(f"the label image is {_size(values.shape)} pixels, but the image is {_size(shape)}")
    if values.dtype.kind == "f" and (np.abs(values - np.rint(values)) < _ROUNDING).all():
        values = np.rint(values)
    elif values.dtype.kind not in "biu":
        raise InputError("the label image must hold whole numbers: one for each region, and 0 outside them")
    return values.astype(np.int64, copy=False)


def _numbers_behind_colours(data: bytes, page: int) -> Integers | None:
    """Programs often show labels through a table of colours, or inverted. The labels are what is stored."""
    import PIL.Image
    import tifffile

    format = image_format(data)
    with decoding(str(format)):
        if format == "TIFF":
            with tifffile.TiffFile(io.BytesIO(data), _multifile=False) as tiff:
                shown = tifffile.PHOTOMETRIC.PALETTE, tifffile.PHOTOMETRIC.MINISWHITE
                return tiff.asarray(key=page - 1) if tiff.pages.first.photometric in shown else None
        if format in ("PNG", "GIF", "BMP") and page == 1:
            with PIL.Image.open(io.BytesIO(data)) as picture:
                return np.asarray(picture) if picture.mode == "P" else None
    return None


class LabelFile:
    """Gives the stored values. A file of one page serves every page of the image, and every slice."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self._first = read_image(source, _ON_BLACK)
        self.pages = self._first.pages

    def page(self, page: int | None = None, shape: tuple[int, int] | None = None) -> Integers:
        source = self.source
        options = replace(_ON_BLACK, page=page or 1) if self.pages > 1 else _ON_BLACK
        image = read_image(source, options) if (options.page or 1) > 1 else self._first
        with naming(source.label):
            stored = _numbers_behind_colours(source.data, options.page or 1)
            if stored is not None:
                return as_labels(stored, shape)
            if "red" in image.channels:
                red, green, blue = (
                    read_image(source, replace(options, channel=name)).pixels
                    for name in ("red", "green", "blue")
                )
                if (red != green).any() or (red != blue).any():
                    raise InputError("the label image is in colour; save it with one number for each region")
            return as_labels(image.pixels * image.full_scale, shape)

    def stack(self, shape: tuple[int, int] | None, slices: int) -> Integers:
        planes = [self.page(page + 1, shape) for page in range(self.pages)]
        with naming(self.source.label):
            return as_labels(np.array(planes), shape, slices) if self.pages > 1 else planes[0]
