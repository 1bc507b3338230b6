"""Make the checkout ready to run: system libraries, a virtual environment, and the project in it."""

import hashlib
import importlib.util
import os
import subprocess
import sys
import venv
from pathlib import Path
from typing import NoReturn

from app import system

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = SCRIPTS / ("python.exe" if os.name == "nt" else "python")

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


def install_system_packages(needs: list[system.Need]) -> bool:
    """Install them if we may; otherwise say how."""
    commands = system.install_commands(needs)
    installed = False
    if commands:
        _say(f"Installing system packages: {' '.join(commands[-1])}")
    for command in commands:
        if command[0] == "sudo" and not sys.stdin.isatty():
            command.insert(1, "-n")  # nobody is there to type a password
        # Only the last command counts: one dead source fails an update, but not the installation.
        installed = _succeeds(*command)
    if not installed:
        _say(system.advice(needs))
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


def prepare(dev: bool) -> None:
    """Install what is missing. A lack of system libraries is not fatal: most commands need none."""
    if lacking := system.missing(system.WINDOW + (_TEST_PROGRAMS if dev else ())):
        install_system_packages(lacking)
    install_project(dev)


def hand_over(program: str, *arguments: str) -> NoReturn:
    """Become a program of the virtual environment, so that signals and the exit status are its own."""
    command = [str(SCRIPTS / program), *arguments]
    if os.name == "nt":  # exec there returns to the shell at once
        sys.exit(subprocess.call(command))
    os.execv(command[0], command)
