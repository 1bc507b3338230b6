"""Parsers whose help leads with what most people need."""

import argparse
import textwrap
from typing import NoReturn

from scalescope.app.cli.commands import COMMANDS, GROUPS

_SHARED = ("scale space", "reading the image", "many files")  # these groups follow a command's own
_DESCRIPTION = "Fly through the scale space of an image. With no file, the window opens on a sample."


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *unused: object, **also_unused: object) -> None:
        from importlib.metadata import version

        print(f"ScaleScope {version('scalescope')}")
        parser.exit()


class _HelpAll(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *unused: object, **also_unused: object) -> None:
        assert isinstance(parser, Parser)
        parser.rare.clear()
        parser.print_help()
        parser.exit()


def _in_usage(files: argparse.Action) -> str:
    name = str(files.metavar or files.dest.upper())
    count = getattr(files, "save_nargs", files.nargs)  # where argparse keeps it while it reads the flags
    return f"[{name}]" if count in ("?", "*") else " ".join([name] * (count if isinstance(count, int) else 1))


class Parser(argparse.ArgumentParser):
    def __init__(self, prog: str, description: str, usage: str | None = None) -> None:
        super().__init__(
            prog, usage, description, formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False
        )
        self._own_usage = usage is not None
        self.rare: list[argparse.Action] = []  # --help only names these
        self.add_argument("--help-all", action=_HelpAll, nargs=0, help="the same, with every flag explained")

    def format_help(self) -> str:
        self._action_groups.sort(
            key=lambda group: _SHARED.index(group.title) if group.title in _SHARED else -1
        )
        for action in self.rare:
            action.help = argparse.SUPPRESS
        if self.rare:
            names = textwrap.fill(
                " ".join(action.option_strings[0] for action in self.rare),
                78, initial_indent="  ", subsequent_indent="  ", break_on_hyphens=False,
            )  # fmt: skip
            self.epilog = f"rarer flags (see --help-all):\n{names}"
        if not self._own_usage:
            files = [_in_usage(one) for one in self._actions if not one.option_strings]
            needed = [
                f"{one.option_strings[0]} {one.metavar or one.dest.rpartition('.')[2].upper()}"
                for one in self._actions
                if one.option_strings and one.required
            ]
            self.usage = " ".join([self.prog, *files, *needed, "[options]"])
        return super().format_help()

    def fold(self, flags: list[str]) -> None:
        self.rare[:0] = [self._option_string_actions[flag] for flag in flags]

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message} (see '{self.prog} --help')\n")


def command_parser(name: str) -> Parser:
    summary, example = COMMANDS[name]
    description = f"{summary[0].upper()}{summary[1:]}.\n\nexample:\n  scalescope {name} {example}"
    return Parser(f"scalescope {name}", description)


def window_parser() -> Parser:
    listings = (
        f"{title}:\n" + "\n".join(f"  {name:<15}{command.summary}" for name, command in group.items())
        for title, group in GROUPS.items()
    )
    parser = Parser(
        "scalescope",
        "\n\n".join([f"{_DESCRIPTION}\nEach command has its own --help.", *listings]),
        "scalescope [options] [FILE ...]\n       scalescope COMMAND ...",
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    return parser
