"""Flags that commands share, most of them derived from declared parameters."""

import argparse
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any, TypeVar

from scalescope.app.cli.parsers import Parser
from scalescope.core.base.parameters import Spec, specs
from scalescope.core.data.images.added_noise import AddedNoise
from scalescope.core.data.images.options import ImageOptions
from scalescope.core.data.volumes.settings import VolumeSettings
from scalescope.core.families.catalogue import SETTINGS
from scalescope.core.space.region import Region

T = TypeVar("T")
Owner = type | Mapping[str, Spec]
"""A dataclass that declares parameters, or the table of all families' settings."""

_RECIPE: dict[str, tuple[Owner, ...]] = {
    "scale space": (SETTINGS, AddedNoise),
    "reading the image": (ImageOptions, Region),
    "ready-made volume as input": (VolumeSettings,),
}
_EVERYDAY = (
    "family",
    "alpha",
    "sigma_min",
    "sigma_max",
    "page",
    "channel",
    "stack",
    "spacing",
    "crop",
    "reduce",
)
_TYPES: dict[str, Callable[[str], Any]] = {"number": float, "integer": int, "file": Path}
_METAVARS = {"number": "X", "integer": "N", "colour": "#RRGGBB", "text": "TEXT", "file": "FILE"}


def converter(spec: Spec) -> Callable[[str], Any]:
    convert = _TYPES.get(spec.kind, str)

    def parse(text: str) -> Any:
        return None if spec.unset and text in ("all", "auto") else convert(text)

    parse.__name__ = spec.kind  # for argparse's "invalid number value"
    return parse


def _name_of(owner: Owner) -> str:
    return getattr(owner, "__name__", "SpaceSettings")


def add_parameters(
    parser: Any, owner: Owner, flags: Mapping[str, str] | None = None
) -> list[argparse.Action]:
    """A flag for each parameter of `owner`, or for those that `flags` names. Absent flags set nothing."""
    actions = []
    for name, spec in specs(owner).items():
        if flags is not None and name not in flags:
            continue
        default = spec.default
        shown = spec.unset if default is None else f"{default:g}" if isinstance(default, float) else default
        options: dict[str, Any] = {"action": argparse.BooleanOptionalAction if default else "store_true"}
        if spec.kind != "switch":
            options = {
                "type": converter(spec),
                "choices": spec.choices or None,
                "metavar": _METAVARS.get(spec.kind),
            }
        explanation = spec.help if spec.kind == "switch" or shown == "" else f"{spec.help} Default: {shown}."
        action = parser.add_argument(
            "--" + (flags or {}).get(name, name).replace("_", "-"),
            dest=f"{_name_of(owner)}.{name}",
            default=argparse.SUPPRESS,
            help=explanation.replace("σ", "sigma").replace("%", "%%"),
            **options,
        )
        actions.append(action)
    return actions


def add_space(parser: argparse.ArgumentParser) -> None:
    for title, owners in _RECIPE.items():
        group = parser.add_argument_group(title)
        for owner in owners:
            actions = add_parameters(group, owner)
            if isinstance(parser, Parser):
                parser.rare += [one for one in actions if one.dest.partition(".")[2] not in _EVERYDAY]


def fold(parser: argparse.ArgumentParser, rare: str) -> None:
    """Have --help only name these flags, which are given with spaces between them."""
    if isinstance(parser, Parser):
        parser.fold(rare.split())


def given(arguments: argparse.Namespace, *owners: Owner) -> dict[str, Any]:
    """The given flags of these owners' parameters, or of all declared ones, by the parameter's name."""
    names = [_name_of(owner) for owner in owners]
    keys = ((*key.split("."), value) for key, value in vars(arguments).items() if "." in key)
    return {name: value for owner, name, value in keys if owner in names or not owners}


def built(arguments: argparse.Namespace, owner: type[T]) -> T:
    return owner(**given(arguments, owner))


def given_for_recipe(arguments: argparse.Namespace) -> dict[str, Any]:
    return given(arguments, *(owner for owners in _RECIPE.values() for owner in owners))


def add_files(parser: argparse.ArgumentParser, formats: Collection[str], subject: str = "IMAGE") -> None:
    parser.add_argument("input", metavar=subject, type=Path, help="The file to read.")
    add_output(parser, formats)


def add_output(parser: argparse.ArgumentParser, formats: Collection[str]) -> None:
    parser.add_argument("-o", "--output", metavar="OUT", type=Path, required=True, help="The file to write.")
    parser.add_argument("--format", help=f"One of {', '.join(formats)}. Default: the output's extension.")
