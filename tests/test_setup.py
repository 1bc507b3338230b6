"""The set-up scripts, and what they and the app say about a machine that lacks something."""

import io
import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from scalescope.app import system
from scalescope.app.cli.main import COMMANDS

ROOT = Path(__file__).resolve().parents[1]
linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux needs system libraries")


@pytest.fixture
def bootstrap(monkeypatch, tmp_path):
    """The set-up code, on a checkout with an empty environment. It only records its commands."""
    monkeypatch.syspath_prepend(ROOT)
    from tools import bootstrap

    for name in ("pyproject.toml", "constraints.txt", "python"):
        (tmp_path / name).touch()
    for name, value in {"ROOT": tmp_path, "VENV": tmp_path, "PYTHON": tmp_path / "python"}.items():
        monkeypatch.setattr(bootstrap, name, value)
    monkeypatch.setattr(bootstrap, "system", system)
    monkeypatch.setattr(bootstrap, "commands", [], raising=False)
    monkeypatch.setattr(bootstrap, "_succeeds", lambda *command: not bootstrap.commands.append(command))
    return bootstrap


def pretend(monkeypatch, lacks, manager="apt-get", user=1000):
    monkeypatch.setattr(system, "_is_present", lambda name: not name.startswith(lacks))
    monkeypatch.setattr(system.shutil, "which", lambda name: name == manager)
    monkeypatch.setattr(os, "geteuid", lambda: user)


def test_set_up_needs_only_the_standard_library():
    code = "import tools.bootstrap as b; print(b.ROOT)"
    assert (
        Path(subprocess.check_output([sys.executable, "-S", "-c", code], cwd=ROOT, text=True).strip()) == ROOT
    )


def test_constraints_are_plain_pins():
    lines = [line for line in (ROOT / "constraints.txt").read_text().splitlines() if not line.startswith("#")]
    assert lines and all(re.fullmatch(r"[\w.-]+==[\w.]+", line) for line in lines)


def test_each_dependency_has_bounds_that_hold_its_pin():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    pins = re.findall(r"^(.+)==(.+)$", (ROOT / "constraints.txt").read_text(), re.M)
    versions = {canonicalize_name(name): version for name, version in pins}
    for needed in map(Requirement, project["dependencies"] + project["optional-dependencies"]["cluster"]):
        # The kernels use the internals of Numba and llvmlite, which any release may change.
        bounds = {">=", "<"} if needed.name in ("numba", "llvmlite") else {">="}
        assert bounds <= {bound.operator for bound in needed.specifier}, needed
        assert versions[canonicalize_name(needed.name)] in needed.specifier


def test_no_text_installs_the_project_by_its_name():
    patterns = "*.md", "docs/**/*.md", "app/**/*.py", "core/**/*.py", "viz/**/*.py"
    files = [file for pattern in patterns for file in ROOT.glob(pattern)]
    assert [file for file in files if re.search(r"pip install\W+scalescope", file.read_text("utf-8"))] == []


def test_installation_is_repeated_only_after_a_change(bootstrap, tmp_path):
    def installs(dev):
        bootstrap.commands.clear()
        bootstrap.install_project(dev)
        return any("install" in command for command in bootstrap.commands)

    assert [installs(dev) for dev in (False, False, True, True, False)] == [True, False, True, False, False]
    (tmp_path / "constraints.txt").write_text("numpy==2.0")
    assert installs(False)


def test_only_the_window_is_compiled_for_and_only_after_a_change(bootstrap, monkeypatch):
    def steps(*arguments):
        bootstrap.commands.clear()
        bootstrap.prepare(dev=False, arguments=arguments)
        return {command[-1] for command in bootstrap.commands if "scalescope.app.preparation" in command}

    assert steps("--help") == steps("points", "a.png") == steps("render", "a.png") == set()
    with monkeypatch.context() as patch:
        patch.setattr(system, "window_problem", lambda: "There is no display")
        assert steps() == set()
    with monkeypatch.context() as patch:
        patch.setattr(bootstrap, "_succeeds", lambda *command: "tracer" not in command)
        steps()
    assert steps("a.png") == {"tracer", "window"} and steps() == set()
    monkeypatch.setattr(bootstrap.preparation, "compiled_sources", lambda: "updated")
    assert steps() == {"tracer", "window"} and steps() == set()


def test_a_failed_installation_is_not_taken_for_done(bootstrap, monkeypatch, tmp_path):
    monkeypatch.setattr(bootstrap, "_succeeds", lambda *command: "install" not in command)
    with pytest.raises(SystemExit, match="failed"):
        bootstrap.install_project(False)
    assert not (tmp_path / "installed").exists()


@linux
def test_without_the_right_to_install_the_command_is_named(bootstrap, monkeypatch, capsys):
    pretend(monkeypatch, "libxcb-cursor")
    monkeypatch.setattr(bootstrap, "_succeeds", lambda *command: False)
    assert not bootstrap.install_system_packages(system.missing(system.WINDOW))
    assert "&& sudo apt-get install -y --no-install-recommends libxcb-cursor0" in capsys.readouterr().err


@linux
def test_each_command_gets_only_the_libraries_that_it_needs(bootstrap, monkeypatch):
    pretend(monkeypatch, "lib")
    for command in COMMANDS.keys() - {"render"}:
        assert bootstrap.lacking_for([command, "a.png", "-o", "b.png"]) == []
    for line in (
        "--version",
        "-h",
        "render --help",
        "render a -o b.gltf",
        "render a -o b --format=scalescope",
    ):
        assert bootstrap.lacking_for(line.split()) == []
    assert bootstrap.lacking_for(["render", "a.scalescope", "-o", "b.png"]) == list(system.RENDERING)
    for line in ("", "a.png", "--alpha 0.5 points.csv"):
        assert bootstrap.lacking_for(line.split()) == list(system.WINDOW)
    pretend(monkeypatch, ("libEGL", "libGL"))  # OSMesa is there
    assert bootstrap.lacking_for(["render", "a.png", "-o", "b.png"]) == []


@linux
@pytest.mark.parametrize(
    ("user", "terminals", "typed", "start"),
    [
        (1000, (True, True), "y\n", "sudo apt-get install"),
        (1000, (True, True), "\n", "sudo apt-get install"),
        (1000, (True, True), "n\n", None),
        (1000, (True, True), "", None),
        (1000, (False, True), "y\n", None),
        (1000, (False, False), "", "sudo -n apt-get install"),
        (0, (False, False), "", "apt-get install"),
        (0, (True, True), "", "apt-get install"),
    ],
)
def test_a_terminal_is_asked_before_sudo(bootstrap, monkeypatch, user, terminals, typed, start):
    pretend(monkeypatch, "libxcb-cursor", user=user)
    monkeypatch.setattr(bootstrap, "install_project", lambda dev: None)
    monkeypatch.setattr(bootstrap, "prepare_window", lambda: None)
    keyboard, screen = io.StringIO(typed), io.StringIO()
    keyboard.isatty, screen.isatty = lambda: terminals[0], lambda: terminals[1]
    monkeypatch.setattr(sys, "stdin", keyboard)
    monkeypatch.setattr(sys, "stderr", screen)
    bootstrap.prepare(dev=False)
    assert "lacks libxcb-cursor.so.0" in screen.getvalue()
    assert ("[Y/n]" in screen.getvalue()) == (user != 0 and terminals[0])
    if start:
        assert " ".join(bootstrap.commands[-1]) == f"{start} -y --no-install-recommends libxcb-cursor0"
    else:
        assert bootstrap.commands == []


@linux
def test_no_display_points_to_render(monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    assert re.search("no display.*scalescope render", system.window_problem())


@linux
def test_an_unreachable_display_points_to_render(monkeypatch):
    monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
    monkeypatch.setenv("DISPLAY", "nonsense")  # no colon, so nothing is contacted
    assert re.search("nonsense cannot be reached.*scalescope render", system.window_problem())


def test_the_machine_that_runs_the_tests_lacks_nothing():
    assert (system.window_problem(), system.render_problem()) == (None, None)


@linux
@pytest.mark.parametrize(
    ("manager", "user", "ending"),
    [
        ("apt-get", 0, "  apt-get update && apt-get install -y --no-install-recommends libxcb-cursor0"),
        ("dnf", 1000, "  sudo dnf install -y xcb-util-cursor"),
        ("pacman", 1000, "  sudo pacman -S --needed --noconfirm xcb-util-cursor"),
        ("other", 1000, "libxcb-cursor.so.0. Install it with your system's package manager."),
    ],
)
def test_a_missing_library_comes_with_its_command(monkeypatch, manager, user, ending):
    monkeypatch.setenv("DISPLAY", "nonsense")
    pretend(monkeypatch, "libxcb-cursor", manager, user)
    assert system.window_problem().endswith(ending)
    assert system.render_problem() is None


@linux
def test_rendering_without_a_display_needs_egl(monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    pretend(monkeypatch, ("libEGL", "libOSMesa"))
    assert "libegl1" in system.render_problem()
