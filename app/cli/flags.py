"""Flags that commands share, most of them derived from declared parameters."""

import argparse
import dataclasses
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from scalescope.core.images.noise import AddedNoise
from scalescope.core.parameters import Spec, specs
from scalescope.core.space.settings import SpaceSettings
from scalescope.core.volumes.settings import VolumeSettings

if TYPE_CHECKING:
    from scalescope.core.space.recipe import Recipe

T = TypeVar("T")
_TYPES: dict[str, Callable[[str], Any]] = {"number": float, "integer": int}
_METAVARS = {"number": "X", "integer": "N", "colour": "#RRGGBB", "text": "TEXT"}


def converter(spec: Spec) -> Callable[[str], Any]:
    convert = _TYPES.get(spec.kind, str)

    def parse(text: str) -> Any:
        return None if spec.unset and text in ("all", "auto") else convert(text)

    parse.__name__ = spec.kind  # for argparse's "invalid number value"
    return parse


def add_parameters(parser: Any, owner: type, flags: Mapping[str, str] | None = None) -> None:
    """A flag for each parameter of `owner`, or for those that `flags` names. Absent flags set nothing."""
    for name, spec in specs(owner).items():
        if flags is not None and name not in flags:
            continue
        default = getattr(owner, name)
        shown = spec.unset if default is None else f"{default:g}" if isinstance(default, float) else default
        options: dict[str, Any] = {"action": argparse.BooleanOptionalAction if default else "store_true"}
        if spec.kind != "switch":
            options = {
                "type": converter(spec),
                "choices": spec.choices or None,
                "metavar": _METAVARS.get(spec.kind),
            }
        explanation = spec.help if spec.kind == "switch" or shown == "" else f"{spec.help} Default: {shown}."
        parser.add_argument(
            "--" + (flags or {}).get(name, name).replace("_", "-"),
            dest=f"{owner.__name__}.{name}",
            default=argparse.SUPPRESS,
            help=explanation.replace("σ", "sigma").replace("%", "%%"),
            **options,
        )


def applied(arguments: argparse.Namespace, base: T) -> T:
    """`base` with the flags that were given for its parameters."""
    prefix = f"{type(base).__name__}."
    given = {
        key.removeprefix(prefix): value for key, value in vars(arguments).items() if key.startswith(prefix)
    }
    return dataclasses.replace(base, **given)  # type: ignore[type-var]


def add_space(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("scale space")
    for owner in (SpaceSettings, AddedNoise):
        add_parameters(group, owner)
    add_parameters(parser.add_argument_group("ready-made volume as input"), VolumeSettings)


def given(arguments: argparse.Namespace) -> dict[str, Any]:
    """The flags of declared parameters that were given, by the parameter's name."""
    return {key.partition(".")[2]: value for key, value in vars(arguments).items() if "." in key}


def add_files(parser: argparse.ArgumentParser, formats: Collection[str], subject: str = "IMAGE") -> None:
    parser.add_argument("input", metavar=subject, type=Path, help="The file to read.")
    add_output(parser, formats)


def add_output(parser: argparse.ArgumentParser, formats: Collection[str]) -> None:
    parser.add_argument("-o", "--output", metavar="OUT", type=Path, required=True, help="The file to write.")
    parser.add_argument("--format", help=f"One of {', '.join(formats)}. Default: the output's extension.")


def recipe_for(path: Path, arguments: argparse.Namespace) -> "Recipe":
    from scalescope.core.images.source import Source
    from scalescope.core.space.recipe import Recipe

    recipe = Recipe(Source.from_file(path), volume=applied(arguments, VolumeSettings()))
    return with_flags(recipe.unclipped(), arguments)


def with_flags(recipe: "Recipe", arguments: argparse.Namespace) -> "Recipe":
    return dataclasses.replace(
        recipe,
        settings=applied(arguments, recipe.settings),
        noise=applied(arguments, recipe.noise),
        volume=applied(arguments, recipe.volume),
    )
