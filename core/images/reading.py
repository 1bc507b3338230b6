"""From a file to the grey image that a scale space starts from."""

import io
import os
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
import PIL.Image
import tifffile

from scalescope.core.arrays import Floats
from scalescope.core.errors import InputError
from scalescope.core.images.options import ImageOptions
from scalescope.core.images.pixels import as_floats, as_image
from scalescope.core.images.source import Source

_LUMINANCE = np.array([0.2125, 0.7154, 0.0721])  # ITU-R BT.709, as in scikit-image


@dataclass(frozen=True, eq=False)
class Image:
    pixels: Floats
    bits: int  # of each sample in the file
    _: KW_ONLY
    notes: tuple[str, ...] = ()
    spacing: tuple[float, float] | None = None
    pages: int = 1
    channels: tuple[str, ...] = ()
    full_scale: float = 1.0


def _decode(data: bytes) -> np.ndarray[Any, Any]:
    if data.startswith(b"\x93NUMPY"):
        return np.asarray(np.load(io.BytesIO(data), allow_pickle=False))
    if data.startswith((b"II*\0", b"MM\0*")):
        return tifffile.imread(io.BytesIO(data), key=0)
    with PIL.Image.open(io.BytesIO(data)) as image:
        return np.asarray(image if image.mode in ("L", "I;16", "F", "1") else image.convert("RGB"))


def read_image(source: Source, options: ImageOptions = ImageOptions(), *, keep_holes: bool = False) -> Image:
    try:
        samples = _decode(source.data)
        pixels = as_floats(samples)
        if pixels.ndim == 3 and pixels.shape[2] in (3, 4):
            pixels = pixels[..., :3] @ _LUMINANCE
        return Image(as_image(pixels), 8 * samples.itemsize)
    except PIL.UnidentifiedImageError:
        raise InputError(f"{source.label}: not an image in a known format") from None
    except (ValueError, OSError) as error:
        raise InputError(f"{source.label}: {error}") from error


def load_image(path: str | os.PathLike[str]) -> Floats:
    """Read an image as a 2D array of floats. Raises `InputError`, which names the file and the cause.

    Integer pixels are divided by their type's maximum, floats keep their values, and colour becomes
    luminance.
    """
    return read_image(Source.from_file(path)).pixels
