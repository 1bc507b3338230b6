"""All that determines a scale space, as one comparable value."""

from dataclasses import asdict, dataclass, field

from scalescope.core.errors import naming
from scalescope.core.images.noise import AddedNoise
from scalescope.core.images.reading import Image, read_image
from scalescope.core.images.source import Source
from scalescope.core.space.scale_space import ScaleSpace
from scalescope.core.space.settings import SpaceSettings


@dataclass(frozen=True)
class Recipe:
    source: Source
    settings: SpaceSettings = field(default_factory=SpaceSettings)
    noise: AddedNoise = field(default_factory=AddedNoise)

    def read(self) -> Image:
        return read_image(self.source)

    def build(self, image: Image | None = None) -> ScaleSpace:
        """`image` spares reading it again."""
        image = image or self.read()
        with naming(self.source.label):
            return ScaleSpace(self.noise.added_to(image.pixels), **asdict(self.settings))
