"""Small scale spaces that stand in for a large one, while that is being computed.

They keep its coordinates. Their structure is very nearly its own, and good only to be looked at.
"""

import math
from dataclasses import replace

import numpy as np

from scalescope.core.base.arrays import Floats
from scalescope.core.data.images.pixels import block_means
from scalescope.core.data.images.thumbnails import BLOCK, Thumbnail
from scalescope.core.field.frame import Frame
from scalescope.core.field.settings import SpaceSettings
from scalescope.core.space.scale_space import ScaleSpace

_SAMPLES_A_SIGMA = 6  # of a reduced part. Averaging its blocks adds a thousandth to sigma.
_MARGIN = {True: 4, False: 12}  # sigmas, by whether the kernel is Gaussian; the others have long tails
_RIM = 16  # samples more, in which the ripple from the part's own border dies down
_MOST_WORK = 500_000  # as pixels at sigma 1
_SAVING = 4  # a part is worth making if the whole is this many times the work


def overview(thumbnail: Thumbnail, settings: SpaceSettings) -> tuple[ScaleSpace, Frame]:
    """A stand-in for the coarse scales, and the frame of the whole image."""
    image, (height, width) = thumbnail
    whole = Frame(0, 0, width, height, 1, (height, width), image.aspect, (image.size.x, image.size.y))
    frame = whole._replace(width=width - width % BLOCK, height=height - height % BLOCK, step=BLOCK)
    settings = replace(settings, sigma_max=settings.sigma_range(whole.extent)[1])
    return ScaleSpace.of_samples(image.pixels, frame, settings), whole


def _around(span: Floats, margin: float, samples: int, block: int) -> slice:
    """Whole blocks of samples, which end at the image's border if they reach it."""
    start, stop = max(0, math.floor(span[0] - margin)), min(samples, math.ceil(span[1] + margin) + 1)
    spare = (stop - start) % block
    return slice(start + spare, stop) if start else slice(start, stop - spare)


def part_around(
    space: ScaleSpace, x: tuple[float, float], y: tuple[float, float], sigma: tuple[float, float]
) -> ScaleSpace | None:
    """A stand-in within these ranges. None if it would save little, or the family cannot have one."""
    frame, traits = space.frame, space.settings.traits
    if frame.slices or not (traits.exactly_alpha and traits.convolution):
        return None
    block = max(1, min(int(sigma[0] / _SAMPLES_A_SIGMA / max(frame.pitch)), min(frame.shape) // _RIM))
    ends = frame.to_samples(np.array(x), np.array(y))
    columns, rows = (
        _around(span, _MARGIN[traits.gaussian] * sigma[1] / pitch + _RIM, samples, block)
        for span, pitch, samples in zip(ends, frame.pitch, frame.shape[::-1], strict=True)
    )
    pixels, step = space.pixels[rows, columns], frame.step
    part = frame._replace(
        left=frame.left + step * columns.start, top=frame.top + step * rows.start,
        width=step * pixels.shape[1], height=step * pixels.shape[0], step=step * block,
    )  # fmt: skip
    work, whole_work = math.prod(part.extent) / sigma[0] ** 2, math.prod(frame.extent) / space.sigma_min**2
    if work > min(_MOST_WORK, whole_work / _SAVING):
        return None
    settings = replace(space.settings, sigma_min=sigma[0], sigma_max=sigma[1])
    return ScaleSpace.of_samples(block_means(pixels, block), part, settings, space.value_range)
