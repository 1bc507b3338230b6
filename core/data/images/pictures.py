"""PNG, JPEG, BMP, GIF and WebP."""

import io

import numpy as np
import PIL.Image

from scalescope.core.base.errors import InputError
from scalescope.core.data.images.decoded import Array, Decoded, page_index
from scalescope.core.data.images.limits import TOO_LARGE, check_size
from scalescope.core.data.images.pixels import full_scale

# Only these: some of Pillow's other formats, such as EPS, run a program.
_FORMATS = ("PNG", "JPEG", "BMP", "GIF", "WEBP")
_ORIENTATION = 0x0112
_PNG_DEPTH = 24  # where the header has the bits of a sample


def _orientation(image: PIL.Image.Image) -> object:
    try:
        return image.getexif().get(_ORIENTATION)
    except Exception:  # damaged EXIF data does not harm the pixels
        return None


def _samples(image: PIL.Image.Image, data: bytes, index: int, pages: int) -> Array:
    grey = image.mode in ("1", "L", "LA")
    image.load()
    # Pillow cuts 16-bit colour and alpha to 8 bits, and misses the transparent grey of 2 and 4 bits.
    if image.format == "PNG" and (data[_PNG_DEPTH] == 16 or (grey and "transparency" in image.info)):
        import imagecodecs

        return imagecodecs.png_decode(data) if pages == 1 else imagecodecs.apng_decode(data, index=index)
    mode = ("L" if grey else "RGB") + "A" * image.has_transparency_data
    return np.asarray(image if image.mode == mode else image.convert(mode))


def decode(data: bytes, page: int, reduce: int = 1) -> Decoded:
    """Of a JPEG, `reduce` gives the means of whole blocks of 2, 4 or 8 pixels a side, which is quick."""
    try:
        with PIL.Image.open(io.BytesIO(data), formats=_FORMATS) as image:
            check_size(*image.size)
            # The further pictures in a camera's JPEG are previews and gain maps.
            pages = 1 if image.format == "MPO" else getattr(image, "n_frames", 1)
            index = page_index(page, pages)
            for frame in range(1, index + 1):
                image.seek(frame)
                check_size(*image.size)  # a GIF's frame may enlarge it
            columns, rows = image.width // reduce, image.height // reduce
            if reduce > 1:
                image.draft(None, (columns, rows))
            samples = np.atleast_3d(_samples(image, data, index, pages))
            samples = samples[:rows, :columns] if reduce > 1 else samples
            orientation = _orientation(image)
    except PIL.Image.DecompressionBombError:
        raise InputError(f"the image has {TOO_LARGE}") from None
    except PIL.UnidentifiedImageError:
        raise ValueError("its header is not valid") from None
    count = samples.shape[2]
    return Decoded(
        samples,
        full_scale(samples.dtype),
        colour=count >= 3,
        alpha=count - 1 if count in (2, 4) else None,
        pages=pages,
        orientation=orientation,
    )
