"""Which family a scale space's settings ask for."""

from collections.abc import Callable

from scalescope.core.arrays import Floats
from scalescope.core.space.alpha import AlphaFamily
from scalescope.core.space.family import Family
from scalescope.core.space.settings import SpaceSettings
from scalescope.core.space.spatial import CombinedFamily, SpatialFamily

_FAMILIES: dict[tuple[str, str], Callable[[Floats, SpaceSettings], Family]] = {
    ("alpha", "fourier"): lambda image, s: AlphaFamily(image, s.alpha),
    ("alpha", "spatial"): lambda image, s: SpatialFamily(image, s.alpha, s.constants),
    ("alpha", "combined"): lambda image, s: CombinedFamily(image, s.alpha, s.constants),
}


def family_for(image: Floats, settings: SpaceSettings) -> Family:
    return _FAMILIES[settings.family, settings.method](image, settings)
