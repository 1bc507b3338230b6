"""The kernel of a scale space, as a picture of it."""

from dataclasses import replace

import numpy as np

from scalescope.core.base.arrays import Floats
from scalescope.core.data.images.image import Image
from scalescope.core.field.settings import SpaceSettings
from scalescope.core.space.scale_space import ScaleSpace

SIGMA, _SIDE = 8.0, 65


def impulse_response(settings: SpaceSettings) -> Floats | None:
    """At SIGMA. None if the blur is no convolution."""
    if not settings.traits.convolution:
        return None
    impulse = Image(np.pad([[1.0]], _SIDE // 2), 64)
    return ScaleSpace.of(impulse, replace(settings, sigma_min=SIGMA / 2, sigma_max=2 * SIGMA)).slice(SIGMA)
