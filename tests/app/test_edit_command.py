"""scalescope edit"""

import numpy as np
import pytest

from scalescope.app.cli.main import main
from scalescope.core import load_points
from scalescope.core.applications.reconstruction.solving import reconstruct

Y, X = np.mgrid[:48, :64]
BOX = "--box 4 12 25 25"


def blob(x, y, width=3.0):
    return np.exp(-((X - x) ** 2 + (Y - y) ** 2) / (2 * width**2))


def run(line):
    return main(line.split())


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("image.npy", blob(16, 24) + blob(52, 10))
    np.save("mask.npy", np.hypot(X - 16, Y - 24) < 12)
    np.save("small.npy", np.ones((4, 4)))
    assert run("points image.npy --type laplacian-blob --jet -o in.csv") == 0


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        (f"{BOX} --delete", blob(52, 10)),
        ("--mask mask.npy --delete", blob(52, 10)),
        ("--lasso 4 12 28 12 28 36 4 36 --fill-from 14 8", blob(52, 10)),
        (f"{BOX} --move 14 -2 --scale 1.3 --rotate -30 --about 16 24", blob(30, 22, 3.9) + blob(52, 10)),
        ("--flip horizontal --about 31.5 0", blob(47, 24) + blob(11, 10)),
        (f"--paste in.csv {BOX} --move 24 10 --blend 0.5", blob(16, 24) + blob(52, 10) + blob(40, 34) / 2),
    ],
    ids=["box", "mask", "fill", "move", "flip", "paste"],
)
def test_the_edited_file_reopens_as_the_edited_image(line, expected):
    assert run(f"edit in.csv -o out.csv {line}") == 0
    points = load_points("out.csv")
    assert points.parameters["edited"]
    assert np.abs(reconstruct(points) - expected).max() < 0.1


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (BOX, "give one edit"),
        (f"{BOX} --delete --scale 2", "give one edit"),
        ("--delete", "select with one of"),
        ("--box 200 0 5 5 --delete", "in.csv: no point is selected, since the --box holds none of the image"),
        ("--lasso 1 2 3 --delete", "three corners"),
        ("--mask small.npy --delete", "small.npy: the mask has 4 × 4 pixels, but the image 64 × 48"),
        ("--scale 0", "scale must be at least"),
        ("--move 1 1 --blend 0.5", "goes with --paste"),
        ("--paste in.csv --move 900 0", "outside the image"),
    ],
)
def test_mistakes(line, message, capsys):
    assert run(f"edit in.csv -o out.csv {line}") == 1
    assert message in capsys.readouterr().err


def test_a_box_beside_an_image_is_told_where_the_image_is(capsys):
    assert run("edit image.npy -o out.npy --box 200 0 5 5 --delete") == 1
    assert "the --box holds none of the image, whose x is 0 to 63 and y 0 to 47" in capsys.readouterr().err
