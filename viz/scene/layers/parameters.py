"""Parameters that several kinds of layer have, and the names of the point types."""

from typing import Any

from scalescope.core.base.parameters import parameter
from scalescope.core.base.titles import title_of
from scalescope.core.structure.detectors.catalogue import DETECTORS
from scalescope.core.structure.level_sets.expression import HELP
from scalescope.viz.scene import palette


def type_name(type: str) -> str:
    """What the window calls one point of a type."""
    return title_of(type)


def plural_name(type: str) -> str:
    name = type_name(type)
    return name + ("s" if name.endswith(("point", "blob", "saddle", "path", "Corner")) else " points")


def type_parameter(default: str) -> Any:
    """A choice among the types of point."""
    titles = tuple((type, plural_name(type)) for type in DETECTORS)
    help = "Which detector finds the points. The manual describes each under Point types."
    return parameter(default, "choice", "Type", help, choices=tuple(DETECTORS), titles=titles)


def opacity_parameter(default: float) -> Any:
    return parameter(
        default, "number", "Opacity", "0 is invisible, 1 is solid.", low=0, high=1, slider=(0, 1)
    )


def colour_map_parameter(default: str) -> Any:
    return parameter(default, "choice", "Colours", "From low to high values.", choices=palette.COLOUR_MAPS)


def colour_parameter(default: str) -> Any:
    return parameter(default, "colour", "Colour", "How it is told from the other layers, also in the legend.")


def size_parameter(default: float, label: str, most: float) -> Any:
    return parameter(default, "number", label, "In screen pixels.", low=0.5, high=most, slider=(1, most))


def expression_parameter(default: str, label: str) -> Any:
    return parameter(
        default, "text", label, f"Arithmetic on derivatives: {HELP}. A stack also has uz, uxz, ..."
    )
