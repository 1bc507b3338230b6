"""TIFF and BigTIFF, with the hyperstacks of ImageJ and OME."""

import html
import io
import math
import re
import struct
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import tifffile
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC

from scalescope.core.errors import InputError
from scalescope.core.images.decoded import TRUNCATED, Array, Decoded, as_spacing, page_index
from scalescope.core.images.limits import check_samples, check_size
from scalescope.core.images.pixels import full_scale

_MILLIMETRES = {"m": 1e3, "cm": 10, "mm": 1, "nm": 1e-6, "inch": 25.4, "in": 25.4} | dict.fromkeys(
    ("um", "µm", "μm", "\\u00b5m", "micron", "microns"), 1e-3
)
_NOMINAL_DPI = (1, 2.54, 72, 96, 100, 144, 150, 180, 200, 240, 300, 350)  # what screens and cameras write
_JPEG = (COMPRESSION.JPEG, COMPRESSION.OJPEG)
_FROM_YCBCR = ((0, 1.402), (-0.344136, -0.714136), (1.772, 0))  # ITU-R BT.601


class _Page(NamedTuple):
    """A page as the user counts them."""

    tags: Any  # the TIFF page that describes it
    planes: list[Any]  # a TIFF page for each channel, or the offset of its plain samples
    depth: int = 0


def _check_chain(tiff: Any, data: bytes) -> None:
    """tifffile stops without an error at a page that lies past the end."""
    if not len(tiff.pages):
        raise InputError(TRUNCATED)
    at = tiff.pages.next_page_offset
    if at + tiff.tiff.offsetsize > len(data):
        raise InputError(TRUNCATED)
    if struct.unpack_from(tiff.tiff.offsetformat, data, at)[0] + 8 > len(data):
        raise InputError(TRUNCATED)


def _hyperstack(series: Any) -> list[_Page]:
    tags = series.keyframe
    count = series.size // tags.size
    if series.is_truncated:  # only the first plane has tags
        if series.dataoffset + series.nbytes > series.parent.filehandle.size:
            raise InputError(TRUNCATED)
        planes = [series.dataoffset + n * tags.nbytes for n in range(count)]
    else:
        planes = list(series.pages)
    if len(planes) != count or any(plane is None for plane in planes):  # the rest is in other files
        return []
    axis = series.axes.find("C")
    if axis < 0 or math.prod(series.shape[axis + 1 :]) < tags.size:
        return [_Page(tags, [plane]) for plane in planes]
    order = np.arange(count).reshape(math.prod(series.shape[:axis]), series.shape[axis], -1)
    rows = order.swapaxes(1, 2).reshape(-1, series.shape[axis])
    return [_Page(tags, [planes[n] for n in row]) for row in rows]


def _pages(tiff: Any) -> list[_Page]:
    described = tiff.is_imagej or tiff.is_ome or tiff.is_lsm or (tiff.is_shaped and len(tiff.series) == 1)
    if described and tiff.pages.first.imagedepth == 1:
        stacks = [_hyperstack(series) for series in tiff.series if not series.keyframe.is_reduced]
        if stacks and all(stacks):
            return [page for stack in stacks for page in stack]
    every = [page.aspage() for page in tiff.pages]
    pages = [page for page in every if not (page.is_reduced or page.is_mask)] or every
    for page in pages:
        check_samples((page.imagedepth, 1000))  # before they are listed
    return [_Page(page, [page], depth) for page in pages for depth in range(page.imagedepth)]


def _plane(page: _Page, plane: Any, data: bytes) -> Array:
    tags = page.tags
    if not hasattr(plane, "asarray"):
        samples = np.frombuffer(data, tags.dtype.newbyteorder(tags.parent.byteorder), tags.size, plane)
    elif any(at + size > len(data) for at, size in zip(plane.dataoffsets, plane.databytecounts, strict=True)):
        raise InputError(TRUNCATED)
    else:
        samples = plane.asarray()
    samples = samples.reshape(tags.shaped)[:, page.depth]
    return samples[0] if len(samples) == 1 else np.moveaxis(samples[..., 0], 0, 2)


def _spacing(tiff: Any, tags: Any) -> tuple[float, float] | None:
    if tiff.is_ome:
        found = dict(re.findall(r'PhysicalSize(\w+)="([^"]*)"', tiff.ome_metadata)[::-1])
        if sizes := as_spacing(found.get("X"), found.get("Y")):
            x, y = (_MILLIMETRES.get(html.unescape(found.get(f"{a}Unit", "µm")), 0) for a in "XY")
            return as_spacing(sizes[0] * x, sizes[1] * y)
    try:
        x, y = (above / below for above, below in map(tags.tags.valueof, ("XResolution", "YResolution")))
        if name := (tiff.imagej_metadata or {}).get("unit"):
            unit = _MILLIMETRES.get(str(name).lower(), 0)
        else:
            unit = {2: 25.4, 3: 10, 4: 1, 5: 1e-3}.get(tags.resolutionunit, 0)
            if unit >= 10 and x == y and any(abs(25.4 * x / unit - dpi) < 0.05 for dpi in _NOMINAL_DPI):
                return None
        return as_spacing(unit / x, unit / y)
    except (TypeError, ValueError, ZeroDivisionError):  # absent or faulty tags
        return None


def _palette(indices: Array, colours: Array) -> Decoded:
    if colours.max() < 256:  # some writers store 8 bits as they are, and some shift them
        colours = colours.astype(np.uint8)
    elif not (colours & 255).any():
        colours = (colours >> 8).astype(np.uint8)
    return Decoded(
        colours.T[indices.view(np.uint8) if indices.dtype == bool else indices],
        full_scale(colours.dtype),
        True,
    )


def _to_rgb(samples: Array, top: float, cmyk: bool) -> Array:
    """Further channels stay behind the three."""
    result = samples[..., int(cmyk) :].copy()
    middle = (top + 1) / 2
    for n, (blue, red) in enumerate(_FROM_YCBCR):
        if cmyk:
            plane = (top - samples[..., n]) * (top - samples[..., 3]) / top
        else:
            plane = samples[..., 0] + blue * (samples[..., 1] - middle) + red * (samples[..., 2] - middle)
        result[..., n] = plane if samples.dtype.kind == "f" else plane.round().clip(0, top)
    return result


def _interpret(samples: Array, tags: Any, hyperstack: bool) -> Decoded:
    model, top, bits = tags.photometric, full_scale(samples.dtype), tags.bitspersample
    if samples.dtype.kind == "u" and isinstance(bits, int):
        top = 2.0**bits - 1
    if hyperstack:
        return Decoded(samples, top)
    if model == PHOTOMETRIC.PALETTE and tags.colormap is not None:
        decoded = _palette(samples[..., 0], tags.colormap)
        if samples.shape[2] == 1:
            return decoded
        rest = (samples[..., 1:] * (decoded.full_scale / top)).round().astype(decoded.samples.dtype)
        samples, top, model = np.dstack([decoded.samples, rest]), decoded.full_scale, PHOTOMETRIC.RGB
    elif model == PHOTOMETRIC.SEPARATED and samples.shape[2] >= 4:
        samples, model = _to_rgb(samples, top, cmyk=True), PHOTOMETRIC.RGB
    elif model == PHOTOMETRIC.YCBCR:
        converted = samples.shape[2] < 3 or (tags.compression in _JPEG and tags.planarconfig == 1)
        samples, model = samples if converted else _to_rgb(samples, top, cmyk=False), PHOTOMETRIC.RGB
    elif model in (PHOTOMETRIC.CIELAB, PHOTOMETRIC.ICCLAB, PHOTOMETRIC.ITULAB):
        raise InputError("cannot read Lab colour; save the image as RGB or grey")
    extra = dict(enumerate(tags.extrasamples, samples.shape[2] - len(tags.extrasamples)))
    alpha = next((n for n, kind in extra.items() if n > 0 and kind != EXTRASAMPLE.UNSPECIFIED), None)
    colour = model == PHOTOMETRIC.RGB and samples.shape[2] >= 3
    decoded = Decoded(samples, top, colour, alpha, extra.get(alpha or -1) == EXTRASAMPLE.ASSOCALPHA)
    if model == PHOTOMETRIC.MINISWHITE and "PhotometricInterpretation" in tags.tags:
        return replace(decoded, gain=-1.0, offset=top)
    return decoded


def decode(data: bytes, page: int) -> Decoded:
    # An OME description may name other files, which are not to be opened.
    with tifffile.TiffFile(io.BytesIO(data), _multifile=False) as tiff:
        _check_chain(tiff, data)
        pages = _pages(tiff)
        chosen = pages[page_index(page, len(pages))]
        tags, count = chosen.tags, len(chosen.planes)
        check_size(tags.imagewidth, tags.imagelength, tags.samplesperpixel * tags.imagedepth * count)
        check_samples(tags.chunks)
        planes = [_plane(chosen, plane, data) for plane in chosen.planes]
        return replace(
            _interpret(planes[0] if count == 1 else np.dstack(planes), tags, count > 1),
            pages=len(pages),
            orientation=tags.tags.valueof("Orientation"),
            spacing=_spacing(tiff, tags),
        )
