"""All that determines a scale space, as one comparable value."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field, is_dataclass, replace
from typing import Any, get_type_hints

import numpy as np

from scalescope.core.base.arrays import Floats
from scalescope.core.base.errors import InputError, naming
from scalescope.core.base.parameters import Spec, specs
from scalescope.core.data.images.added_noise import AddedNoise
from scalescope.core.data.images.image import Image, with_spacing
from scalescope.core.data.images.options import ImageOptions
from scalescope.core.data.images.reading import read_image
from scalescope.core.data.images.source import Source
from scalescope.core.data.points import CHANNELS
from scalescope.core.data.volumes.formats import holds_volume
from scalescope.core.data.volumes.settings import VolumeSettings
from scalescope.core.families.alpha import AlphaSettings
from scalescope.core.families.catalogue import SETTINGS, settings_with
from scalescope.core.families.ready_made import ReadyMadeSettings
from scalescope.core.field.settings import SMALLEST_SIGMA, SpaceSettings
from scalescope.core.space.region import Region
from scalescope.core.space.scale_space import ScaleSpace
from scalescope.core.space.volumes import Volume, read_volume


@dataclass(frozen=True)
class Recipe:
    source: Source
    settings: SpaceSettings = field(default_factory=AlphaSettings)
    noise: AddedNoise = field(default_factory=AddedNoise)
    volume: VolumeSettings = field(default_factory=VolumeSettings)
    options: ImageOptions = field(default_factory=ImageOptions)
    region: Region = field(default_factory=Region)

    @classmethod
    def opened(cls, source: Source, parameters: Mapping[str, Any]) -> "Recipe":
        """Of a new input. Unless `parameters` say otherwise, a volume starts at its finest level."""
        volume = parameters.get("scales") or holds_volume(source.data)
        return recipe_with(cls(source), {"sigma_min": SMALLEST_SIGMA, **parameters} if volume else parameters)

    @functools.cached_property
    def input(self) -> "Recipe":
        """Only what `read` depends on."""
        return Recipe(self.source, volume=self.volume, options=self.options)

    @functools.cached_property
    def is_volume(self) -> bool:
        return bool(self.volume.scales) or holds_volume(self.source.data)

    def read(self) -> Image:
        if self.is_volume and self.options.stack:
            raise InputError(
                f"{self.source.label}: a ready-made volume's levels are scales, and no stack's slices"
            )
        if self.is_volume:
            return with_spacing(read_volume(self.source, self.volume), self.options)
        return read_image(self.source, self.options)

    def read_colour(self) -> Floats | None:
        """[row, column, 3] as the picture shows them, on the matte. None if the file has no colour."""
        if self.is_volume or self.options.stack or "red" not in self.read().channels:
            return None
        images = (
            read_image(self.source, replace(self.options, channel=name), on_matte=True) for name in CHANNELS
        )
        return np.dstack([self.noise.added_to(image.pixels) for image in images])

    def build(self, image: Image | None = None) -> ScaleSpace:
        """`image` spares reading it again. A volume has no method, and its own alpha if it says one."""
        image, settings = image or self.read(), self.settings
        with naming(self.source.label):
            if not isinstance(image, Volume):
                pixels = self.noise.added_to(image.pixels)
                return ScaleSpace.of(replace(image, pixels=pixels), settings, self.region, ours=True)
            if self.noise.noise:
                raise InputError("noise can be added to an image, but not to a ready-made volume")
            if not isinstance(settings, AlphaSettings) or not settings.traits.exactly_alpha:
                raise InputError("a ready-made volume has its levels, so it takes no family or method")
            if self.region != Region():
                raise InputError("an image can be cropped or reduced, but not a ready-made volume")
            return image.space(image.alpha or settings.alpha, settings.sigma_min, settings.sigma_max)


@functools.cache
def recipe_parameters() -> dict[str, tuple[str, Spec]]:
    """Every parameter of a recipe, with the name of the part that holds it."""
    parts = {name: kind for name, kind in get_type_hints(Recipe).items() if is_dataclass(kind)}
    declared = parts | {"settings": SETTINGS}
    return {name: (part, spec) for part, kind in declared.items() for name, spec in specs(kind).items()}


def value_in(recipe: Recipe, name: str) -> Any:
    """A setting of another family has its default."""
    part, spec = recipe_parameters()[name]
    return getattr(getattr(recipe, part), name, spec.default)


def recipe_with(recipe: Recipe, parameters: Mapping[str, Any]) -> Recipe:
    """A change of family resets the settings that the new one lacks."""
    changes: dict[str, dict[str, Any]] = {}
    for name, value in parameters.items():
        if name not in recipe_parameters():
            raise InputError(f"a scale space has no parameter {name!r}")
        changes.setdefault(recipe_parameters()[name][0], {})[name] = value
    recipe = replace(recipe, settings=settings_with(recipe.settings, changes.pop("settings", {})))
    return replace(recipe, **{part: replace(getattr(recipe, part), **some) for part, some in changes.items()})


def recipe_of(space: ScaleSpace, name: str) -> Recipe:
    """One that builds this space again. Its image holds only what cropping and reducing have left."""
    frame, settings = space.frame, space.settings
    stack = bool(frame.slices)
    lengths = (*frame.millimetres, frame.slice_millimetres)[: 2 + stack]
    sides = (*frame.aspect, frame.slice_side)[: 2 + stack]
    equal = set(sides) == {1}
    if all(lengths):
        spacing = ",".join(map(str, lengths)) + "mm"
    else:
        spacing = "" if equal and not stack else ",".join(map(str, sides))
    options = ImageOptions(spacing=spacing, square_pixels=bool(spacing) and equal, stack=stack)
    if isinstance(settings, ReadyMadeSettings):
        volume = VolumeSettings(",".join(map(str, settings.sigmas)), scale_axis="first")
        blur = AlphaSettings(alpha=space.alpha, sigma_min=space.sigma_min, sigma_max=space.sigma_max)
        return Recipe(Source.from_array(name, settings.stack), blur, volume=volume, options=options)
    if space.shape[-2:] == frame.whole:
        return Recipe(Source.from_array(name, space.pixels), settings, options=options)
    blocks = space.pixels.repeat(frame.step, axis=-2).repeat(frame.step, axis=-1)
    below, right = frame.whole[0] - frame.top - frame.height, frame.whole[1] - frame.left - frame.width
    pixels = np.pad(blocks, [(0, 0)] * stack + [(frame.top, below), (frame.left, right)], mode="edge")
    return Recipe(
        Source.from_array(name, pixels), settings, options=options, region=Region.of(frame[:4], frame.step)
    )
