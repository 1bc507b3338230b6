"""Layers that show where one, two or three expressions have a level."""

from dataclasses import dataclass
from typing import Any

from scalescope.core.base.parameters import parameter
from scalescope.viz import content
from scalescope.viz.content.needs import Need
from scalescope.viz.scene import palette
from scalescope.viz.scene.layers.base import ColouredLayer, Context, QuantityLayer
from scalescope.viz.scene.layers.parameters import (
    colour_parameter,
    expression_parameter,
    size_parameter,
)


def _detail() -> Any:
    explanation = "Samples along the longer side. More detail reaches finer scales, and draws more slowly."
    return parameter(
        128, "integer", "Detail", explanation, low=16, high=1024, slider=(32, 512), logarithmic=True
    )


@dataclass(frozen=True, kw_only=True)
class SurfaceLayer(QuantityLayer, ColouredLayer):
    """Where an expression has a level."""

    kind = "surface"
    colour: str = colour_parameter(palette.WHITE)
    level: float | None = parameter(
        0.0, "number", "Level", "The quantity's value on the surface.", unset="halfway between its extremes"
    )
    detail: int = _detail()
    fade: float = parameter(
        0.0, "number", "Fade", "Fade it where the image is flat, or in the lens away from the centre.",
        low=0, high=1, slider=(0, 1),
    )  # fmt: skip

    def need(self, context: Context) -> Need[Any]:
        return content.levels.surface(context.space, self.expression, self.level, self.detail)


@dataclass(frozen=True, kw_only=True)
class CurvesLayer(ColouredLayer):
    """Where two surfaces meet."""

    kind = "curves"
    colour: str = colour_parameter(palette.WHITE)
    size: float = size_parameter(2.5, "Width", 10)
    first: str = expression_parameter("uvv", "Where")
    second: str = expression_parameter("laplacian", "and")
    detail: int = _detail()

    @property
    def expressions(self) -> tuple[str, ...]:
        return self.first, self.second

    def need(self, context: Context) -> Need[Any]:
        found = content.levels.meeting(context.space, self.expressions, self.detail)
        return content.levels.meeting_marks(found, context.filter.span)


@dataclass(frozen=True, kw_only=True)
class MeetingPointsLayer(CurvesLayer):
    """Where three surfaces meet."""

    kind = "meeting-points"
    size: float = size_parameter(9.0, "Size", 30)
    first: str = expression_parameter("ux", "Where")
    second: str = expression_parameter("uy", "and")
    third: str = expression_parameter("laplacian", "and")

    @property
    def expressions(self) -> tuple[str, ...]:
        return self.first, self.second, self.third
