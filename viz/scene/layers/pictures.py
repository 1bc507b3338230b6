"""Layers that show values through a colour map: the floor, slices, reliefs and volumes."""

from dataclasses import dataclass
from typing import Any

from scalescope.core.applications.monogenic.settings import Denoising
from scalescope.core.base.parameters import parameter, specs
from scalescope.core.field.settings import LARGEST_SIGMA
from scalescope.viz import content
from scalescope.viz.content.limits import Limits
from scalescope.viz.content.needs import Need
from scalescope.viz.scene.layers.base import Context, ContrastLayer, MappedLayer, QuantityLayer
from scalescope.viz.scene.layers.parameters import (
    colour_map_parameter,
    opacity_parameter,
)


@dataclass(frozen=True, kw_only=True)
class ImageLayer(ContrastLayer):
    """The floor."""

    kind = "image"
    sigma: float = parameter(
        0.0, "number", "Blur σ", "Show the image at this scale.", low=0, high=LARGEST_SIGMA, unit="px"
    )

    def need(self, context: Context) -> Need[Any]:
        return content.spaces.floor(
            context.space, self.sigma, self.limits, context.window, content.spaces.FLOOR_SIDE
        )


@dataclass(frozen=True, kw_only=True)
class DepthSurfaceLayer(MappedLayer):
    """The slice at the scene's current scale, on the surface that the depth map describes."""

    kind = "depth-surface"

    def need(self, context: Context) -> Need[Any]:
        picture = content.spaces.slice_at(
            context.space, context.sigma, Limits(), context.window, content.spaces.SLICE_SIDE
        )
        return content.reliefs.draped(content.reliefs.depth_mesh(context.space), picture)


@dataclass(frozen=True, kw_only=True)
class ScaleIndexLayer(Denoising, MappedLayer):
    """The scale that denoising takes at each pixel, with the denoised image on it."""

    kind = "scale-index"

    def need(self, context: Context) -> Need[Any]:
        settings = Denoising(**{name: getattr(self, name) for name in specs(Denoising)})
        return content.reliefs.scale_index(context.space, settings)


@dataclass(frozen=True, kw_only=True)
class SliceLayer(QuantityLayer, ContrastLayer):
    """The image at the scene's current scale, at its height."""

    kind = "slice"
    opacity: float = opacity_parameter(0.85)
    full_contrast: bool = parameter(
        True, "switch", "Full contrast", "Spread each slice over all colours, and not as the image is spread."
    )

    def need(self, context: Context) -> Need[Any]:
        return self.picture(context, content.spaces.SLICE_SIDE)

    def picture(self, context: Context, side: int) -> Need[Any]:
        """With at most `side` samples a side."""
        if self.expression == "u":
            window = None if self.full_contrast else context.window
            return content.spaces.slice_at(context.space, context.sigma, self.limits, window, side)
        return content.levels.expression_slice(context.space, self.expression, context.sigma, self.limits)


@dataclass(frozen=True, kw_only=True)
class VolumeLayer(QuantityLayer, ContrastLayer):
    kind = "volume"
    opacity: float = opacity_parameter(0.5)
    colour_map: str = colour_map_parameter("magma")
    blend: str = parameter(
        "cloud", "choice", "Drawn as",
        "A cloud whose front hides its back, or the largest value along each ray.",
        choices=("cloud", "maximum"),
    )  # fmt: skip
    opaque: str = parameter(
        "values", "choice", "Opaque at", "Large values of the quantity, or the image's blobs or edges.",
        choices=("values", "blobs", "edges"),
    )  # fmt: skip
    clear_below: float = parameter(
        0.0, "number", "Clear below", "Where the opacity curve starts, as a part of the strongest.",
        low=0, high=0.95, slider=(0, 0.95),
    )  # fmt: skip
    steepness: float = parameter(
        2.0, "number", "Curve", "The power with which opacity rises from there. A low one gives firm shapes.",
        low=0.1, high=8, slider=(0.25, 4), logarithmic=True,
    )  # fmt: skip

    def need(self, context: Context) -> Need[Any]:
        sampled = content.levels.voxels(context.space, self.expression, self.opaque)
        return content.levels.contrasted(sampled, self.limits)
