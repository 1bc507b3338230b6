"""From a file to the grey image that a scale space starts from."""

import contextlib
import itertools
import numbers
import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from scalescope.core.base.arguments import checked
from scalescope.core.base.arrays import Floats, Mask
from scalescope.core.base.errors import HasHoles, InputError, naming
from scalescope.core.base.notes import tell
from scalescope.core.data.images.channels import AS_LUMINANCE, has_channel, mix, mixtures
from scalescope.core.data.images.decoded import UNKNOWN_SIZE, Array, Decoded
from scalescope.core.data.images.facts import Facts, Pixels
from scalescope.core.data.images.formats import open_pages
from scalescope.core.data.images.holes import fill_holes
from scalescope.core.data.images.image import Image, with_spacing
from scalescope.core.data.images.limits import check_samples
from scalescope.core.data.images.options import ImageOptions
from scalescope.core.data.images.pixels import check_shape, describe_holes
from scalescope.core.data.images.source import Source
from scalescope.core.data.images.spacing import (
    SQUARE,
    parse_spacing,
    spacing_text,
)
from scalescope.core.data.images.stacks import Pages, Stack, listed

_DEFAULTS = ImageOptions()

# For each EXIF orientation: whether to transpose, and then the steps along rows and columns.
_UPRIGHT = {
    2: (False, 1, -1),
    3: (False, -1, -1),
    4: (False, -1, 1),
    5: (True, 1, 1),
    6: (True, 1, -1),
    7: (True, -1, -1),
    8: (True, -1, 1),
}


def _as_meant(decoded: Decoded, options: ImageOptions) -> Decoded:
    """Colours that the reader set aside count after all if one of them is asked for."""
    if decoded.in_colour is None:
        return decoded
    likely = decoded.colour_is_likely and (options.page is None or decoded.samples.shape[2] > 1)
    if has_channel(decoded, options.channel) and not likely:
        return decoded
    colour = decoded.in_colour()
    if not has_channel(colour, options.channel):
        return decoded
    pages = 1 if likely and decoded.samples.shape[2] == 1 else decoded.pages  # its pages were the colours
    notes = () if likely else (f"read as colour, since channel {options.channel} was chosen",)
    return replace(colour, pages=pages, orientation=decoded.orientation, size=decoded.size, notes=notes)


def _upright(decoded: Decoded) -> Decoded:
    code = int(decoded.orientation) if isinstance(decoded.orientation, numbers.Integral) else 1
    transposed, down, across = _UPRIGHT.get(code, (False, 1, 1))

    def turned(array: Array) -> Array:
        return (array.swapaxes(0, 1) if transposed else array)[::down, ::across]

    size, missing = decoded.size, decoded.missing
    return replace(
        decoded,
        samples=turned(decoded.samples),
        missing=None if missing is None else turned(missing),
        size=size._replace(x=size.y, y=size.x) if transposed else size,
    )


def _page(decoded: Decoded, options: ImageOptions, on_matte: bool) -> tuple[Image, bool]:
    """With its holes; and whether the file has a value of its own for them."""
    decoded = _upright(_as_meant(decoded, options))
    samples = decoded.samples
    check_shape(samples[..., 0])
    pixels, notes = mix(decoded, options.channel, options.matte, on_matte)
    place = [decoded.place] if decoded.place and not options.stack else []
    image = Image(
        pixels,
        8 * samples.itemsize,
        notes=(*notes, *place, *decoded.notes),
        size=decoded.size,
        pages=decoded.pages,
        channels=tuple(mixtures(decoded)) if samples.shape[2] > 1 else (),
        full_scale=decoded.full_scale,
        window=decoded.window,
    )
    return image, decoded.missing is not None


def _place(file: Pages, stack: Stack, time_point: int) -> dict[str, Any]:
    pages = () if file.read_slice else tuple(stack.pages)
    return {"slices": len(stack.pages), "slice_pages": pages, "time_point": time_point}


def _flat(file: Pages, options: ImageOptions, on_matte: bool) -> tuple[Image, bool]:
    page = options.page or 1
    image, marked = _page(file.read(page), options, on_matte)
    if options.page is None and image.pages > 1:
        image = replace(image, notes=(f"page 1 of {image.pages}", *image.notes))
    if image.pages > 1 or file.read_slice:
        with contextlib.suppress(Exception):  # a faulty account of the stack does not harm the page
            for number, stack in enumerate(file.stacks(), 1):
                if stack.spatial and len(stack.pages) > 1 and (file.read_slice or page in stack.pages):
                    return replace(image, **_place(file, stack, number)), marked
    return image, marked


def _chosen(file: Pages, options: ImageOptions) -> tuple[Stack, int]:
    """The stack that is meant, with all notes on it; and how many the file has."""
    stacks, page = [stack for stack in file.stacks() if len(stack.pages) > 1], options.page or 1
    if not stacks:
        first = file.read(1)
        held = "the frames of an animation or separate images" if first.pages > 1 else "a single 2D image"
        channels = f" of {first.samples.shape[2]} channels" * (first.samples.shape[2] > 1)
        raise InputError(f"it holds {held}{channels}, and no stack of slices; leave out --stack")
    if page > len(stacks):
        count = "only one" if len(stacks) == 1 else len(stacks)
        raise InputError(f"with --stack a page is a time point, and there is no {page}; the file has {count}")
    stack, typed = stacks[page - 1], parse_spacing(options.spacing)
    if stack.fault:
        raise InputError(stack.fault)
    if stack.doubt and not (typed and typed.z):
        raise InputError(f"{stack.doubt}; to read them as even slices all the same, give --spacing X,Y,Z")
    notes = [f"time point 1 of {len(stacks)}"] * (options.page is None and len(stacks) > 1)
    notes += [f"{stack.doubt}, but are read as even slices, since the spacing has a z"] * bool(stack.doubt)
    return stack._replace(notes=(*notes, *stack.notes)), len(stacks)


def _stacked(file: Pages, options: ImageOptions, on_matte: bool) -> tuple[Image, bool]:
    stack, count = _chosen(file, options)
    read, notes = file.read_slice or file.read, dict.fromkeys(stack.notes)
    slices = (_page(read(page), replace(options, page=page), on_matte) for page in stack.pages)
    first, marked = next(slices)
    shape = (len(stack.pages), *first.pixels.shape)
    check_samples(shape)
    pixels = np.empty(shape, np.float32 if first.bits <= 16 else first.pixels.dtype)
    for z, (image, _) in enumerate(itertools.chain([(first, marked)], slices)):
        if image.pixels.shape != shape[1:]:
            raise InputError(f"slice {z + 1} differs in size from slice 1")
        if (image.bits, image.full_scale, image.channels) != (first.bits, first.full_scale, first.channels):
            raise InputError(f"slice {z + 1} differs from slice 1 in the type or the scaling of its pixels")
        pixels[z] = image.pixels
        notes |= dict.fromkeys(image.notes)
    x, y, z_side = stack.proportions or (1.0, 1.0, 1.0)
    image = replace(
        first,
        pixels=pixels,
        notes=tuple(notes),
        size=first.size._replace(z=stack.step),
        aspect=(x, y),
        slice_side=z_side,
        pages=count,
        **_place(file, stack, options.page or 1),
    )
    return image, marked


def _mended(image: Image, marked: bool, fill: bool, keep_holes: bool) -> Image:
    if not (holes := describe_holes(image.pixels, marked)):
        return image
    planes = image.pixels if image.pixels.ndim == 3 else image.pixels[None]
    empty = [z + 1 for z, plane in enumerate(planes) if not np.isfinite(plane).any()]
    if keep_holes and not fill:
        return image
    if empty and len(planes) > 1:
        raise InputError(f"{holes}, and these slices have no value to fill from: {listed(empty)}")
    if not (fill or empty):
        raise HasHoles(f"{holes}; they can be filled from their neighbours (--fill)")
    for plane in planes:
        plane[...] = fill_holes(plane)  # which says so if there is nothing to fill from
    return replace(image, notes=(*image.notes, f"{holes}, and were filled"))


def read_samples(source: Source, options: ImageOptions = _DEFAULTS) -> Decoded:
    """All channels of the page as they are stored, but upright."""
    with open_pages(source.data) as file:
        return _upright(_as_meant(file.read(options.page or 1), options))


def read_image(
    source: Source, options: ImageOptions = _DEFAULTS, *, keep_holes: bool = False, on_matte: bool = False
) -> Image:
    """Pixels with no value are filled if the options say so, or else raise `HasHoles` unless kept.

    With `on_matte` even a chosen channel is composited, as a part of the picture that is seen.
    """
    with naming(source.label), open_pages(source.data) as file:
        return image_in(file, options, keep_holes, on_matte)


def image_in(file: Pages, options: ImageOptions, keep_holes: bool = False, on_matte: bool = False) -> Image:
    image, marked = (_stacked if options.stack else _flat)(file, options, on_matte)
    return with_spacing(_mended(image, marked, options.fill, keep_holes), options)


@checked
def load_image(
    path: str | os.PathLike[str],
    *,
    page: int | None = None,
    channel: str | int = ImageOptions.channel,
    matte: str = ImageOptions.matte,
    fill: bool = ImageOptions.fill,
    spacing: str | float | Sequence[float] | None = None,
    stack: bool = ImageOptions.stack,
) -> Floats:
    """Read an image as a 2D array of floats, or a stack as a 3D one.

    What had to be assumed, such as "page 1 of 3", is a warning of the logger "scalescope".

    Parameters
    ----------
    path : str or path
        The file, which is recognised by its content.
    page : int, optional
        The page or frame, from 1. By default, the first.
    channel : str or int, optional
        A number from 1, or a name such as "red". Without it, colour becomes luminance.
    matte : str
        The colour behind transparent pixels, such as "#000000", unless a channel is chosen.
    fill : bool
        Replace NaN, infinite and no-data pixels smoothly.
    spacing : str, float or sequence of floats, optional
        A pixel's size, such as "0.2um", in place of the file's. A stack's may have a third side, z.
    stack : bool
        The pages are the slices of one 3D image, and `page` is the time point.

    Returns
    -------
    ndarray
        [row, column], or [z, row, column].
        Integer pixels are divided by their type's maximum, and floats keep their values.
        It remembers the pixel size for `ScaleSpace`; a part of it, or a result of arithmetic, does not.

    Raises
    ------
    InputError
        If the file cannot be used. The message names it and the cause.

    Examples
    --------
    >>> import PIL.Image
    >>> PIL.Image.new("L", (6, 4), 51).save("grey.png")
    >>> image = load_image("grey.png")
    >>> print(image.shape, image[0, 0].round(3))
    (4, 6) 0.2
    """
    source = Source.from_file(path)
    with naming(source.label):
        name = str(channel) if isinstance(channel, numbers.Integral | int) else channel
        options = ImageOptions(page, name, matte, fill, spacing_text(spacing), stack=stack)
    image = read_image(source, options)
    if notes := [note for note in image.notes if note != AS_LUMINANCE]:
        tell(f"{source.label}: {'; '.join(notes)}")
    facts = Facts(image.size, image.aspect, image.full_scale, image.slice_side)
    if facts == Facts(UNKNOWN_SIZE, SQUARE, 1):
        return image.pixels
    pixels = image.pixels.view(Pixels)
    pixels.facts = facts
    return pixels


@checked
def describe_image(
    path: str | os.PathLike[str],
    *,
    page: int | None = None,
    spacing: str | float | Sequence[float] | None = None,
    stack: bool = ImageOptions.stack,
) -> dict[str, object]:
    """Say what an image file holds.

    Parameters
    ----------
    path : str or path
        The file, which is recognised by its content.
    page : int, optional
        The page or frame, from 1. By default, the first.
    spacing : str, float or sequence of floats, optional
        A pixel's size, such as "0.2um", in place of the file's. A stack's may have a third side, z.
    stack : bool
        The pages are the slices of one 3D image, and `page` is the time point.

    Returns
    -------
    dict
        The page's `shape` (height, width), `channels` and `spacing` (millimetres along x and y, or None),
        and the number of the file's `pages`. A stack's shape starts with its slices, its spacing ends
        with z (or None), and its pages are time points.

    Examples
    --------
    >>> import PIL.Image
    >>> PIL.Image.new("L", (6, 4), 51).save("grey.png")
    >>> describe_image("grey.png", spacing="0.5mm")
    {'shape': (4, 6), 'pages': 1, 'channels': (), 'spacing': (0.5, 0.5)}
    """
    source = Source.from_file(path)
    with naming(source.label):
        options = ImageOptions(page, spacing=spacing_text(spacing), stack=stack)
    image = read_image(source, options, keep_holes=True)
    sides = (*image.spacing, image.size.z) if stack and image.spacing else image.spacing
    return {"shape": image.pixels.shape, "pages": image.pages, "channels": image.channels, "spacing": sides}


def read_mask(source: Source) -> Mask:
    """Where an image is above 0. What is transparent or has no value is not."""
    return read_image(source, ImageOptions(matte="#000000"), keep_holes=True).pixels > 0
