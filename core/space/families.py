"""Which family a scale space's settings ask for."""

from collections.abc import Callable

from scalescope.core.arrays import Floats
from scalescope.core.polynomial.family import PolynomialFamily
from scalescope.core.space.alpha import AlphaFamily
from scalescope.core.space.family import Family
from scalescope.core.space.settings import SpaceSettings
from scalescope.core.space.spatial import CombinedFamily, SpatialFamily


def _polynomial(image: Floats, settings: SpaceSettings, step: int) -> Family:
    low, high = settings.sigma_range(tuple(n * step for n in image.shape))
    return PolynomialFamily(image, low / step, high / step, settings.degree, settings.kernel)


_FAMILIES: dict[tuple[str, str], Callable[[Floats, SpaceSettings, int], Family]] = {
    ("alpha", "fourier"): lambda image, s, step: AlphaFamily(image, s.alpha),
    ("alpha", "spatial"): lambda image, s, step: SpatialFamily(image, s.alpha, s.constants),
    ("alpha", "combined"): lambda image, s, step: CombinedFamily(image, s.alpha, s.constants),
    ("polynomial", "fourier"): _polynomial,
}


def family_for(image: Floats, settings: SpaceSettings, step: int = 1) -> Family:
    """The family works in the image's samples, which are `step` of the settings' pixels apart."""
    return _FAMILIES[settings.family, settings.method](image, settings, step)
