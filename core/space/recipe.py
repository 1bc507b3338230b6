"""All that determines a scale space, as one comparable value."""

from dataclasses import asdict, dataclass, field, replace

from scalescope.core.errors import InputError, naming
from scalescope.core.images.noise import AddedNoise
from scalescope.core.images.reading import Image, read_image
from scalescope.core.images.source import Source
from scalescope.core.space.scale_space import ScaleSpace
from scalescope.core.space.settings import SMALLEST_SIGMA, SpaceSettings
from scalescope.core.volumes.formats import holds_volume
from scalescope.core.volumes.reading import Volume, read_volume
from scalescope.core.volumes.settings import VolumeSettings


@dataclass(frozen=True)
class Recipe:
    source: Source
    settings: SpaceSettings = field(default_factory=SpaceSettings)
    noise: AddedNoise = field(default_factory=AddedNoise)
    volume: VolumeSettings = field(default_factory=VolumeSettings)

    @property
    def input(self) -> "Recipe":
        """Only what `read` depends on."""
        return Recipe(self.source, volume=self.volume)

    @property
    def is_volume(self) -> bool:
        return bool(self.volume.scales) or holds_volume(self.source.data)

    def unclipped(self) -> "Recipe":
        """For a volume, the recipe that starts at its finest level. Apply it to a newly opened file."""
        if not self.is_volume:
            return self
        return replace(self, settings=replace(self.settings, sigma_min=SMALLEST_SIGMA))

    def read(self) -> Image:
        return read_volume(self.source, self.volume) if self.is_volume else read_image(self.source)

    def build(self, image: Image | None = None) -> ScaleSpace:
        """`image` spares reading it again. A volume has no method, and its own alpha if it says one."""
        image, settings = image or self.read(), self.settings
        with naming(self.source.label):
            if not isinstance(image, Volume):
                return ScaleSpace(self.noise.added_to(image.pixels), **asdict(settings))
            if self.noise.noise:
                raise InputError("noise can be added to an image, but not to a ready-made volume")
            return image.space(image.alpha or settings.alpha, settings.sigma_min, settings.sigma_max)
