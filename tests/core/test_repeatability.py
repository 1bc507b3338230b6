"""Overlap and repeatability, against closed forms."""

import contextlib
import json

import numpy as np
import PIL.Image
import pytest
from damage import damaged
from hypothesis import given
from hypothesis import strategies as st
from skimage import data

from scalescope.app.cli.main import main
from scalescope.core import (
    InputError,
    Points,
    ScaleSpace,
    find_points,
    load_image,
    repeatability,
    save_points,
)
from scalescope.core.applications.repeatability.homography import (
    linearised,
    load_homography,
    mapped,
    read_homography,
)
from scalescope.core.applications.repeatability.overlap import overlap_error
from scalescope.core.data.images.source import Source

SHAPE = (100, 200)


def points(*rows):
    x, y, sigma = np.reshape(rows, (-1, 3)).astype(float).T
    blank = np.full(len(x), "")
    strength, path = np.arange(len(x), 0.0, -1), np.full(len(x), -1)
    return Points(x=x, y=y, sigma=sigma, type=blank, kind=blank, strength=strength, path=path)


def turn(angle):
    return np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])


def error(centre, matrix):
    return overlap_error(np.array([centre], float), np.array([matrix], float))[0]


@given(st.floats(0.01, 4), st.floats(0.3, 3), st.floats(0, 7))
def test_two_circles_share_a_lens(d, r, angle):
    own = np.arccos(np.clip((d * d + 1 - r * r) / (2 * d), -1, 1))
    other = np.arccos(np.clip((d * d + r * r - 1) / (2 * d * r), -1, 1))
    lens = own - np.sin(2 * own) / 2 + r * r * (other - np.sin(2 * other) / 2)
    expected = 1 - lens / (np.pi * (1 + r * r) - lens)
    assert error(turn(angle) @ [d, 0], r * turn(1)) == pytest.approx(expected, abs=1e-4)


@given(st.floats(1.01, 4), st.floats(0.2, 0.99), st.floats(0, 7))
def test_a_circle_and_a_concentric_ellipse(a, b, angle):
    crossing = np.arctan(b / a * np.sqrt((a * a - 1) / (1 - b * b)))
    common = 2 * crossing + 2 * a * b * (np.pi / 2 - np.arctan(a / b * np.tan(crossing)))
    expected = 1 - common / (np.pi * (1 + a * b) - common)
    assert error([0, 0], turn(angle) @ np.diag([a, -b])) == pytest.approx(expected, abs=1e-4)


def test_the_linearisation_is_the_derivative():
    h, at = np.array([[0.9, 0.2, 5], [-0.1, 1.2, 3], [1e-3, -2e-3, 1]]), np.array([[40.0, 70]])
    slopes = [(mapped(h, at + step) - mapped(h, at - step))[0] / 2e-4 for step in 1e-4 * np.eye(2)]
    np.testing.assert_allclose(linearised(h, at)[0], np.transpose(slopes), atol=1e-8)


@pytest.mark.parametrize(
    ("other", "score"), [((50, 50, 2.82), 1), ((50, 50, 2.84), 0), ((53.1, 50, 2), 1), ((53.25, 50, 2), 0)]
)
def test_the_limit_is_an_error_of_a_half(other, score):
    """At sqrt(2) times the radius, or at a distance of 0.53 radii."""
    assert repeatability(points(50, 50, 2), points(other), np.eye(3), SHAPE, SHAPE).score == score


def test_matches_are_one_to_one_and_only_the_common_part_counts():
    first = points((11, 10, 2), (10, 10, 2), (150, 10, 2), (60, 30, 3), (80, 40, 3))
    second = points((20, 20, 4), (120, 60, 3), (160, 80, 6), (190, 10, 2), (30, 90, 2))
    h = -7 * np.diag([2, 2, 1])
    result = repeatability(first, second, h, SHAPE, SHAPE)
    assert result.first.x.tolist() == [11, 10, 60, 80]
    assert sorted(result.matches.tolist()) == [[1, 0], [3, 2]] and result.score == 2 / 4
    assert repeatability(first, second, h, SHAPE, SHAPE, count=1).matches.tolist() == [[0, 0]]
    assert repeatability(first, points(), h, SHAPE, SHAPE).score == 0
    assert repeatability(points(), second, h, SHAPE, SHAPE).matches.shape == (0, 2)


def test_points_need_a_size():
    with pytest.raises(InputError, match="sigma above 0"):
        repeatability(points(5, 5, 0), points(5, 5, 1), np.eye(3), SHAPE, SHAPE)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "holds 0"),
        (b"1 0 0\n0 1 0\n", "holds 6"),
        (b"1 0 0\n0 one 0\n0 0 1", "line 2: 'one' is not a number"),
        (b"1 0 0\n2 0 0\n0 0 1", "singular"),
        (b"1 0 0\n0 nan 0\n0 0 1", "not finite"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "not a text file"),
        (b"\x93NUMPY\x01", "damaged"),
    ],
)
def test_bad_homographies(tmp_path, content, cause):
    (tmp_path / "H").write_bytes(content)
    with pytest.raises(InputError, match=f"H: .*{cause}"):
        load_homography(tmp_path / "H")


def test_the_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    image = data.camera()[100:200, 150:280]
    for name, pixels in (("a", image), ("b", np.rot90(image))):
        PIL.Image.fromarray(pixels).save(f"{name}.png")
        save_points(find_points(ScaleSpace(pixels), "spectral-sift"), f"{name}.csv")
    (tmp_path / "H").write_text("# a quarter turn\n0, 1, 0\n-1, 0, 129\n0, 0, 1\n")
    words = ["repeatability", "a.png", "b.png", "--homography", "H", "--count", "50", "--json"]
    for more in (["--type", "spectral-sift", "-o", "m.png"], ["--points", "a.csv", "b.csv"]):
        assert main(words + more) == 0
        assert json.loads(capsys.readouterr().out) == {"repeatability": 1, "matches": 50, "points": [50, 50]}
    with PIL.Image.open("m.png") as picture:
        red, _, blue = np.asarray(picture.convert("RGB"), int).T
    assert (red - blue > 100).sum() > 1000  # the matches are yellow
    assert main([*words, "-o", "a.png"]) == 1
    assert "is also an input" in capsys.readouterr().err


def test_spectral_sift_on_the_oxford_sequences(shared):
    scores = []
    for folder in sorted((shared / "data" / "oxford").glob("*/")):
        images = [load_image(folder / f"img{n}.png") for n in range(1, 7)]
        found = [find_points(ScaleSpace(image), "spectral-sift") for image in images]
        for n in range(1, 6):
            h = load_homography(folder / f"H1to{n + 1}p")
            scores.append(repeatability(found[0], found[n], h, images[0].shape, images[n].shape).score)
    assert len(scores) == 30 and np.mean(scores) >= 0.48


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("whole", [b"1 0 5\n0 1.5 -2\n1e-4 0 1\n", Source.from_array("", np.eye(3)).data])
def test_a_damaged_homography_loads_or_is_refused(whole):
    for file in damaged(whole, 300):
        with contextlib.suppress(InputError):
            assert np.isfinite(np.linalg.inv(read_homography(Source("h", file)))).all()
