"""The command line."""

import importlib
import os
import signal
import subprocess
import sys

import numpy as np
import pytest
import pyvista as pv
from pictures import pair, read_csv
from PIL import Image
from scipy import ndimage
from skimage import data

from scalescope.app.cli.main import COMMANDS, main
from scalescope.app.cli.parsers import command_parser
from scalescope.core import ScaleSpace, find_points, trace_paths

COINS = data.coins()[:60, :80]
LAUNCH = [sys.executable, "-c", "import sys; from scalescope.app.cli.main import main; sys.exit(main())"]
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Image.fromarray(COINS).save("coins.png")
    np.save("pair.npy", pair())
    (tmp_path / "text.png").write_text("hello")


def run(line):
    return main(line.split())


def headless(*words):
    environment = {name: value for name, value in os.environ.items() if "DISPLAY" not in name}
    environment.pop("QT_QPA_PLATFORM", None)
    return subprocess.run([*LAUNCH, *words], env=environment, capture_output=True, text=True, timeout=300)


def test_points_of_two_blobs(tmp_path):
    assert run("points pair.npy -o p.csv --sigma-max 8") == 0
    table = read_csv(tmp_path / "p.csv")
    assert list(table)[:6] == ["x", "y", "sigma", "type", "kind", "strength"]
    assert [table[name][0] for name in ("x", "y", "sigma")] == pytest.approx([48, 30, 4], abs=1e-3)
    assert (list(table["type"]), list(table["kind"])) == (["top-point"], ["annihilation"])


def test_points_take_the_flags(tmp_path):
    flags = "--type scale-space-saddle --count 5 --alpha 0.75 --sigma-min 1.5 --sigma-max 9 --family alpha"
    assert run(f"points coins.png -o p.txt --format csv {flags}") == 0
    truth = find_points(ScaleSpace(COINS, 0.75, 1.5, 9), "scale-space-saddle")[:5]
    table = read_csv(tmp_path / "p.txt")
    assert table["x"] == pytest.approx(truth.x, abs=1e-6) and table["strength"] == pytest.approx(
        truth.strength
    )


def test_paths_as_csv_and_vtp(tmp_path):
    assert run("paths coins.png -o p.csv") == run("paths coins.png -o p.vtp") == 0
    truth, table, mesh = trace_paths(ScaleSpace(COINS)), read_csv(tmp_path / "p.csv"), pv.read("p.vtp")
    assert list(table["path"]) == list(truth.path) and list(table["kind"]) == list(truth.kind)
    assert table["y"] == pytest.approx(truth.y, abs=1e-6)
    assert mesh.n_lines == len(truth) and mesh.get_cell(3).n_points == len(truth[3])
    assert mesh.points == pytest.approx(np.c_[truth.x, truth.y, 10 * np.log2(truth.sigma)])


def test_blur_is_a_gaussian_with_mirrored_borders():
    assert run("blur coins.png --sigma 3 -o b.npy") == run("blur coins.png --sigma 3 -o b.png") == 0
    truth = ndimage.gaussian_filter(COINS / 255, 3, mode="reflect", truncate=8)
    assert np.load("b.npy") == pytest.approx(truth, abs=1e-9)
    assert np.asarray(Image.open("b.png")) == pytest.approx(255 * truth, abs=0.501)


@pytest.mark.parametrize("name", ["i.png", "i.tif", "i.jpg"])
def test_sigma_zero_is_the_image_as_loaded(name):
    Image.fromarray(COINS).save(name)
    assert run(f"blur {name} --sigma 0 -o b.npy") == 0
    assert np.array_equal(np.load("b.npy"), np.asarray(Image.open(name)) / 255)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("points gone.png -o out.csv", "gone.png: no such file"),
        ("points text.png -o out.csv", "text.png: not an image"),
        ("points . -o out.csv", "is a folder"),
        ("points coins.png -o out.xyz", "out.xyz: cannot write the format"),
        ("points coins.png -o nowhere/out.csv", "does not exist"),
        ("points coins.png -o out.csv --alpha 0", "alpha must be above 0"),
        ("points coins.png -o out.csv --count -1", "count must be at least 0"),
        ("paths coins.png -o out.csv --sigma-min 9 --sigma-max 2", "must be below"),
        ("blur coins.png --sigma nan -o out.npy", "sigma must be a finite"),
        ("blur coins.png --sigma 1 -o coins.png", "is also an input"),
        ("render coins.png -o out.png --size big", "WIDTHxHEIGHT"),
        ("render coins.png -o out.png --show everything", "cannot show 'everything'"),
        ("render coins.png -o out.jpg --transparent", "cannot be transparent"),
        ("pionts coins.png", "did you mean 'points'"),
    ],
)
def test_mistakes_get_one_line(line, words, capsys, tmp_path):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert run(line) == 1
    message = capsys.readouterr().err
    assert words in message and message.count("\n") == 1
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        run(f"{command} --help")
    assert f"usage: scalescope {command}" in capsys.readouterr().out


@pytest.mark.parametrize("command", COMMANDS)
def test_the_example_in_a_commands_help_has_its_flags(command):
    parser = command_parser(command)
    importlib.import_module(f"scalescope.app.cli.{command}").add_arguments(parser)
    assert not parser.parse_known_args(COMMANDS[command].example.split())[1]
    assert "example:" in parser.format_help().splitlines()[:6]


def test_help_only_names_the_flags_of_other_families(capsys):
    for flag, explained in (("--help", False), ("--help-all", True)):
        with pytest.raises(SystemExit, match="0"):
            run(f"points {flag}")
        text = capsys.readouterr().out
        assert "--eccentricity" in text and ("--eccentricity X" in text) == explained


@pytest.mark.parametrize(("command", "own"), [("points", "--type "), ("render", "--show ")])
def test_a_commands_own_flags_come_before_the_shared_ones(command, own, capsys):
    with pytest.raises(SystemExit, match="0"):
        run(f"{command} --help")
    flags = [line.strip() for line in capsys.readouterr().out.splitlines() if line.startswith("  -")]
    assert flags[4].startswith(own)  # after those for help and the output


def test_help_imports_nothing_heavy():
    result = subprocess.run(
        [LAUNCH[0], "-X", "importtime", *LAUNCH[1:], "--help"], capture_output=True, text=True
    )
    assert result.returncode == 0
    assert not any(name in result.stderr for name in ("numpy", "PySide6", "vtk"))


@linux_only
def test_without_a_display_the_window_points_to_render_and_render_works():
    refused = headless("coins.png")
    assert (
        refused.returncode == 1
        and "scalescope render" in refused.stderr
        and "Traceback" not in refused.stderr
    )
    drawn = headless("render", "coins.png", "-o", "r.png", "--size", "640x400", "--show", "image,surfaces")
    assert (drawn.returncode, drawn.stderr) == (0, "")
    picture = Image.open("r.png")
    assert picture.size == (640, 400)
    red, _, blue = np.moveaxis(np.asarray(picture.convert("RGB"), int), 2, 0)
    # The two surfaces are translucent, so each tints the grey image.
    assert (red > blue + 30).mean() > 0.01 and (blue > red + 30).mean() > 0.01


@linux_only
def test_the_application_exits_cleanly_in_mid_computation():
    np.save("large.npy", np.tile(data.camera(), (2, 2)))
    process = subprocess.Popen([*LAUNCH, "large.npy"], stderr=subprocess.PIPE, text=True)
    try:
        search = ["xdotool", "search", "--sync", "--onlyvisible", "--name", "large.npy"]
        subprocess.run(search, check=True, timeout=120, capture_output=True)
        process.send_signal(signal.SIGINT)
        assert (process.communicate(timeout=60)[1], process.returncode) == ("", 0)
    finally:
        process.kill()


@pytest.mark.parametrize("usage", ["fields [IMAGE] -o", "tables [IMAGE] [", "repeatability IMAGE IMAGE --"])
def test_the_usage_says_how_many_files_are_needed(usage, capsys):
    with pytest.raises(SystemExit, match="0"):
        run(f"{usage.split()[0]} --help")
    assert f"usage: scalescope {usage}" in capsys.readouterr().out
