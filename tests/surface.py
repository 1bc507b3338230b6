"""The public surface as plain data: names, parameters, members and flags."""

import argparse
import dataclasses
import importlib
import inspect
import json
import re
from typing import get_type_hints

MODULES = ("core", "core.editing", "core.reconstruction.editing", "viz")


def shown(default):
    return "a function" if callable(default) else repr(default)


def parameters(function):
    """Each as [name, kind] or [name, kind, default]."""
    return [
        [one.name, one.kind.name.lower(), *([] if one.default is one.empty else [shown(one.default)])]
        for one in inspect.signature(function).parameters.values()
        if one.name != "self"
    ]


def members(kind):
    """The parameters of each method, and None for the other members."""
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    own = [name for base in kind.__mro__ if base.__module__.startswith("scalescope") for name in vars(base)]
    names = [
        n for n in fields + own if n[0] != "_" or n in ("__init__", "__len__", "__iter__", "__getitem__")
    ]
    values = {name: getattr(kind, name, None) for name in sorted(names)}
    if any(name[0] == "_" for name in fields):  # then only ScaleScope could make one
        del values["__init__"]
    return {
        name: parameters(value) if inspect.isfunction(value) or inspect.ismethod(value) else None
        for name, value in values.items()
    }


def python_surface(modules=MODULES):
    """The parameters, or None, by dotted name. The members of what a function returns follow its `()`."""
    found = {}
    for module in modules:
        package = importlib.import_module(f"scalescope.{module}")
        for name in package.__all__:
            value, path = getattr(package, name), f"{module}.{name}"
            found[path] = parameters(value) if inspect.isfunction(value) else None
            if inspect.isfunction(value):
                value, path = get_type_hints(value).get("return"), f"{path}()"
                if not dataclasses.is_dataclass(value) or value.__name__ in dir(
                    importlib.import_module("scalescope.core")
                ):
                    continue
            if inspect.isclass(value):
                found |= {f"{path}.{member}": about for member, about in members(value).items()}
    return found


def flag(action):
    """Most flags leave their default to the parameter behind them, and say it in their help."""
    text = action.help or ""
    said = re.search(r"Default: (-?[\d.]+(?:e[-+]\d+)?|[\w#,-]+)\.$", text)
    listed = re.search(r"(?:One|Any|or several) of ((?:[\w-]+, )+[\w-]+)", text)
    default = None if action.default is argparse.SUPPRESS else action.default
    return {
        "nargs": action.nargs,
        "required": action.required,
        "choices": list(action.choices or (listed[1].split(", ") if listed else [])),
        "default": (said and said[1]) if default is None else str(default),
    }


def command_surface():
    """By command and flag. Positional arguments go by their place."""
    from scalescope.app.cli.main import COMMANDS

    found = {}
    for command in ("window", *COMMANDS):
        parser = argparse.ArgumentParser(add_help=False)
        importlib.import_module(f"scalescope.app.cli.{command}").add_arguments(parser)
        positional = [action for action in parser._actions if not action.option_strings]
        for action in parser._actions:
            for name in action.option_strings or [positional.index(action) + 1]:
                found[f"{command} {name}"] = flag(action)
    return found


if __name__ == "__main__":  # at a release, into the next data/surface-vN.json
    print(json.dumps({"python": python_surface(), "commands": command_surface()}, indent=1))
