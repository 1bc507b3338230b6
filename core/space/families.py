"""Which family a scale space's settings ask for."""

import pkgutil

from scalescope.core.arrays import Floats
from scalescope.core.space.family import Family
from scalescope.core.space.frame import Frame
from scalescope.core.space.settings import SpaceSettings

# Imported when first used. Each is a function like `family_for`.
_FAMILIES = {
    "alpha": "space.spatial:alpha_family",
    "polynomial": "polynomial.family:polynomial_family",
    "monogenic": "monogenic.family:monogenic_family",
    "affine": "affine.family:affine_family",
    "depth": "depth.family:depth_family",
}


def family_for(image: Floats, settings: SpaceSettings, frame: Frame) -> Family:
    """A family of the frame's samples, in their own pixels. It checks its settings, but computes little."""
    family: Family = pkgutil.resolve_name(f"scalescope.core.{_FAMILIES[settings.family]}")(
        image, settings, frame
    )
    return family
