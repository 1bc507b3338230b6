"""Make the checkout ready to run: system libraries, a virtual environment, the project, compiled code."""

import argparse
import hashlib
import importlib.util
import os
import subprocess
import sys
import venv
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NoReturn

from app import preparation, system

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = SCRIPTS / ("python.exe" if os.name == "nt" else "python")

_COMMANDS = ROOT / "app" / "cli"  # each is a module there, which cannot be imported before the installation
_TEST_PROGRAMS = (
    system.Need("Xvfb", "xvfb", "xorg-x11-server-Xvfb", "xorg-server-xvfb"),
    system.Need("xdotool", "xdotool", "xdotool", "xdotool"),
    system.Need("git", "git", "git", "git"),
)
# Debian and Ubuntu ship this part of the standard library separately.
_ENSUREPIP = system.Need("ensurepip", f"python3.{sys.version_info.minor}-venv", "python3", "python")


def _say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def _succeeds(*command: str | Path) -> bool:
    """Run a step of the set-up. Standard output is left to the program that is being set up."""
    environment = {**os.environ, "DEBIAN_FRONTEND": "noninteractive"}
    try:
        return subprocess.run(command, cwd=ROOT, env=environment, stdout=sys.stderr).returncode == 0
    except OSError:
        return False


def _may_use_sudo() -> bool:
    """On a terminal, ask. A script has nobody to ask, and gets only the sudo that needs no password."""
    if not sys.stdin.isatty():
        return not sys.stderr.isatty()  # somebody is watching, but cannot answer
    print("Run this with sudo? [Y/n] ", end="", file=sys.stderr, flush=True)
    answer = sys.stdin.readline()
    return bool(answer) and answer.strip().lower() in ("", "y", "yes")


def install_system_packages(needs: list[system.Need]) -> bool:
    """Say what is missing and how it is installed, and do that if we may."""
    _say(system.advice(needs))
    commands = system.install_commands(needs)
    if not commands:
        return False
    installed = False
    if commands[0][0] != "sudo" or _may_use_sudo():
        _say("Installing these system packages.")
        for command in commands:
            if command[0] == "sudo" and not sys.stdin.isatty():
                command.insert(1, "-n")  # nobody is there to type a password
            # Only the last command counts: one dead source fails an update, but not the installation.
            installed = _succeeds(*command)
    if not installed:
        _say("They were not installed. The command above does that.")
    return installed


def _create_venv() -> None:
    if sys.platform == "linux" and not importlib.util.find_spec("ensurepip"):
        if not install_system_packages([_ENSUREPIP]):
            sys.exit(1)
    _say(f"Creating {VENV}")
    venv.create(VENV, clear=True, symlinks=os.name != "nt", with_pip=True)


def _fingerprint(target: str) -> str:
    """All that an installation depends on. It is editable, so the source is no part of that."""
    files = [(ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt")]
    return hashlib.sha256(repr([target, str(ROOT), files]).encode()).hexdigest()


def install_project(dev: bool) -> None:
    stamp, target = VENV / "installed", ".[dev]" if dev else "."
    sufficient = _fingerprint(target), _fingerprint(".[dev]")
    if PYTHON.exists() and stamp.exists() and stamp.read_text() in sufficient:
        return
    if not PYTHON.exists() or not _succeeds(PYTHON, "-c", "import pip"):
        _create_venv()
    _say("Installing ScaleScope and its dependencies. The first time, this takes a minute or two.")
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-compile"]
    pip += ["--only-binary", ":all:", "--editable", target]
    if not _succeeds(*pip, "--constraint", "constraints.txt"):
        _say("The pinned versions did not install here. Trying the newest ones that fit this machine.")
        if not _succeeds(*pip):
            sys.exit("The installation failed; pip's messages are above.")
    stamp.write_text(_fingerprint(target))


def prepare_window() -> None:
    """Compile what the first window needs. If that fails, the window does it, and says what is wrong."""
    stamp = VENV / "prepared"
    state = repr([_fingerprint("."), preparation.compiled_sources(), os.environ.get("NUMBA_CACHE_DIR")])
    if (stamp.exists() and stamp.read_text("utf-8") == state) or system.window_problem():
        return
    _say("Compiling for this computer. This takes some seconds, and is repeated only after an update.")
    commands = [preparation.command(PYTHON, step) for step in preparation.FIRST_WINDOW]
    with ThreadPoolExecutor() as pool:
        if all(pool.map(lambda command: _succeeds(*command), commands)):
            stamp.write_text(state, "utf-8")


def _command_in(arguments: Sequence[str]) -> str | None:
    """What `scalescope` will run: a command or "window". None if it only prints its help or its version."""
    if {"-h", "--help", "--help-all", "--version"} & set(arguments):
        return None
    command = arguments[0] if arguments else ""
    return command if command in (module.stem for module in _COMMANDS.glob("*.py")) else "window"


def lacking_for(arguments: Sequence[str]) -> list[system.Need]:
    """The system libraries that `scalescope` needs for these arguments, and that this machine lacks."""
    command = _command_in(arguments)
    if command == "render":
        return system.missing_for_rendering() if system.draws(*_output_of(arguments)) else []
    return system.missing(system.WINDOW) if command == "window" else []


def _output_of(arguments: Sequence[str]) -> tuple[str, str | None]:
    """The values of --output and --format. Finding fault with them is left to `scalescope`."""
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("-o", "--output", nargs="?")
    parser.add_argument("--format", nargs="?")
    known, _ = parser.parse_known_args(arguments)
    return known.output or "", known.format


def prepare(dev: bool, arguments: Sequence[str] = ()) -> None:
    """Install what the tests, or `scalescope` with these arguments, need. It reports a lack itself."""
    if lacking := system.missing(system.WINDOW + _TEST_PROGRAMS) if dev else lacking_for(arguments):
        install_system_packages(lacking)
    install_project(dev)
    if not dev and _command_in(arguments) == "window":
        prepare_window()


def hand_over(program: str, *arguments: str) -> NoReturn:
    """Become a program of the virtual environment, so that signals and the exit status are its own."""
    command = [str(SCRIPTS / program), *arguments]
    if os.name == "nt":  # exec there returns to the shell at once
        sys.exit(subprocess.call(command))
    os.execv(command[0], command)
