"""Spots against simulated truth, and the troubles of real images."""

import importlib.util

import numpy as np
import pytest
import tifffile
from scipy import ndimage, special
from scipy.spatial import KDTree
from skimage import data

from scalescope.core import ScaleSpace, find_points, load_image, trace_paths

Y, X = np.indices((128, 160))
GRID = [(x + 0.3 * y / 32, y + 0.01 * x) for x in range(16, 160, 32) for y in range(16, 128, 32)]


def light(centres, width, height):
    """Gaussians, averaged over each pixel."""

    def side(at):
        return (
            (special.ndtr((at + 0.5) / width) - special.ndtr((at - 0.5) / width)) * width * np.sqrt(2 * np.pi)
        )

    return sum(height * side(X - x) * side(Y - y) for x, y in centres)


def counted(mean, seed=0):
    return np.random.default_rng(seed).poisson(mean).astype(np.uint16)


def matched(spots, centres, reach=1.0):
    """The spots in the order of the centres, of which there must be as many."""
    distance, rows = KDTree(np.c_[spots.x, spots.y]).query(centres)
    assert len(spots) == len(centres) and distance.max() < reach
    return spots[rows]


@pytest.mark.parametrize("width", [0.7, 1.5, 4])
def test_bright_spots_are_measured_in_stored_values(width):
    spots = matched(find_points(counted(200 + X + light(GRID, width, 3000)), "spot"), GRID, 0.1)
    assert np.median(spots.sigma) == pytest.approx(width, rel=0.02)
    assert np.median(spots["height"]) == pytest.approx(3000, rel=0.02)
    assert np.median(spots["flux"]) == pytest.approx(3000 * 2 * np.pi * width**2, rel=0.02)
    assert spots["background"] == pytest.approx(200 + spots.x, abs=12)
    assert spots["radius"] == pytest.approx(np.sqrt(2) * spots.sigma) and set(spots["doubt"]) == {""}


@pytest.mark.parametrize("height", [120, 5000])
def test_errors_are_true_under_shot_noise(height):
    runs = [matched(find_points(counted(200 + light(GRID, 1.4, height), n), "spot"), GRID) for n in range(4)]
    ratios = [(np.c_[s.x, s.y] - GRID) / np.c_[s["x_error"], s["y_error"]] for s in runs]
    assert np.sqrt(np.mean(np.square(ratios))) == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize(("mean", "blur"), [(200, 0), (200, 1), (200, 3), (2, 0), (0.3, 0)])
def test_noise_has_no_spots(mean, blur, caplog):
    noise = counted(np.full((256, 256), mean))
    assert not len(find_points(ndimage.gaussian_filter(noise / 1, blur) if blur else noise, "spot"))
    assert "--" in caplog.text


def test_noise_that_differs_from_place_to_place_has_no_spots():
    assert not len(find_points(counted(np.where(X < 80, 20, 5000) * (Y > 30)), "spot", sigma_to=8))


def test_dark_spots_are_found_when_asked_for():
    image = counted(1000 + light(GRID[:10], 2, 400) - light(GRID[10:], 2, 400))
    matched(find_points(image, "spot"), GRID[:10])
    assert (matched(find_points(image, "spot", kind="dark"), GRID[10:])["flux"] < 0).all()
    matched(find_points(image, "spot", kind="bright,dark"), GRID)


def test_spots_on_the_border_are_where_they_are():
    centres = [(0.4, 40), (2, 90), (80, 126.5), (158, 1)]
    spots = matched(find_points(counted(200 + light(centres, 2, 2000)), "spot"), centres, 0.25)
    assert spots["flux"] == pytest.approx(2000 * 8 * np.pi, rel=0.15)
    assert all("border" in doubt for doubt in spots["doubt"])


@pytest.mark.parametrize(("apart", "second"), [(2.6, 1), (3, 0.5), (4, 0.3)])
def test_close_pairs_are_two(apart, second):
    others = [(x + 1.5 * apart * np.cos(x + y), y + 1.5 * apart * np.sin(x + y)) for x, y in GRID]
    image = counted(200 + light(GRID, 1.5, 800) + light(others, 1.5, 800 * second))
    spots = matched(find_points(image, "spot"), GRID + others, 0.5)
    assert np.median(spots.sigma) == pytest.approx(1.5, rel=0.05)


def test_saturated_spots_are_marked_and_keep_their_width():
    image = counted(20 + light(GRID[:8], 2, 900) + light(GRID[8:], 2, 100)).clip(max=255).astype(np.uint8)
    spots = matched(find_points(image, "spot"), GRID, 0.5)
    assert ["saturated" in doubt for doubt in spots["doubt"]] == [True] * 8 + [False] * 12
    assert spots.sigma[:8] == pytest.approx(2, rel=0.12)


def test_hot_pixels_are_no_spots(caplog):
    image = counted(200 + light(GRID, 1.2, 150))
    image[[5, 60, 100, 0], [70, 2, 33, 0]] = 65535, 3000, 420, 9000
    matched(find_points(image, "spot"), GRID)
    assert "lone pixel" in caplog.text


@pytest.mark.parametrize("angle", [0, 0.5])
@pytest.mark.parametrize("contrast", [100, 3000])
def test_ridges_and_edges_are_no_rows_of_spots(angle, contrast):
    across = (X - 80) * np.cos(angle) + (Y - 64) * np.sin(angle)
    for shape in (np.exp(-(across**2) / 4), special.ndtr(across / 0.7)):
        spots = find_points(counted(200 + contrast * shape), "spot")
        # Where it meets the border, a line ends in a corner.
        assert len(spots) <= 2 and (np.abs(spots.y - 64) > 50).all()


@pytest.mark.parametrize("radius", [3.5, 7, 13])
def test_discs_have_their_true_radius(radius):
    discs = sum(np.clip(radius + 0.5 - np.hypot(X - x, Y - y), 0, 1) for x, y in GRID)
    spots = matched(find_points(counted(200 + 300 * discs), "spot"), GRID, 0.2)
    assert spots["radius"] == pytest.approx(radius, abs=0.15) and set(spots["shape"]) == {"disc"}
    assert spots["flux"] == pytest.approx(300 * np.pi * radius**2, rel=0.06)


def test_there_are_24_coins():
    assert len(find_points(ScaleSpace(data.coins(), sigma_min=8), "spot")) == 24


def test_spots_without_noise_are_found_with_a_note(caplog):
    spots = matched(find_points(light(GRID[:3], 2, 1e-9), "spot"), GRID[:3], 0.001)
    assert spots.sigma == pytest.approx(2, rel=1e-3) and "too flat" in caplog.text


@pytest.mark.parametrize(("image", "cause"), [(np.ones((40, 40)), "flat"), (np.eye(8), "too small")])
def test_an_image_without_measurable_noise_says_so(image, cause, caplog):
    assert not len(find_points(image, "spot")["flux"]) and f"the image is {cause}" in caplog.text


def test_a_star_takes_no_faint_spot():
    image = (
        np.random.default_rng(0).normal(100, 1, X.shape) + light(GRID[1:], 1.5, 10) + light(GRID[:1], 2, 1e6)
    )
    matched(find_points(image, "spot"), GRID)


def test_oblong_pixels_a_crop_and_a_file_change_no_measure(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", counted(200 + light(GRID, 3, 2000))[::2])
    space = ScaleSpace(load_image(tmp_path / "a.tif"), spacing=(1, 2), crop=(32, 0, 128, 64))
    spots = matched(find_points(space, "spot", jet=True), [(x, y / 2) for x, y in GRID[4:]], 0.1)
    assert spots.sigma == pytest.approx(3, rel=0.03) and spots["height"] == pytest.approx(2000, rel=0.04)


def test_above_the_noise_leaves_structure_and_no_noise():
    noise = counted(np.full(X.shape, 200))
    assert len(find_points(noise)) > 500
    assert not len(find_points(noise, above_noise=True)) and not len(trace_paths(noise, above_noise=True))
    everything = find_points(noise, "laplacian-blob", significance=0)
    assert 1.5 < np.median(everything["significance"]) < 3
    pair = counted(200 + light([(70, 60)], 3, 600) + light([(82, 62)], 3, 400))
    strong = find_points(pair, above_noise=True, count=1)
    assert (strong.x[0], strong.y[0]) == pytest.approx((79, 61.5), abs=2)
    assert 2 <= len(trace_paths(pair, above_noise=True)) < 30


@pytest.fixture(scope="module")
def reference(shared):
    spec = importlib.util.spec_from_file_location("reference_spots", shared / "reference" / "spots.py")
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return module


@pytest.mark.parametrize(("case", "least"), [("small", 0.96), ("mixed", 0.95)])
def test_the_simulated_cases(case, least, reference):
    places, widths, fluxes = [], [], []
    for seed in (11, 12):
        image, truth = reference.simulate(seed, **reference.CASES[case])
        spots = find_points(image, "spot")
        score, ours, theirs = reference.score(np.c_[spots.x, spots.y], truth.at)
        assert score >= least
        places.extend((np.c_[spots.x, spots.y][ours] - truth.at[theirs]) / truth.limit[theirs, None])
        widths.extend(spots.sigma[ours] / truth.width[theirs] - 1)
        fluxes.extend(spots["flux"][ours] / truth.flux[theirs] - 1)
    assert np.sqrt(np.mean(np.square(places))) <= 1.25
    assert np.median(np.abs(widths)) <= 0.08 and np.median(np.abs(fluxes)) <= 0.12


def test_the_real_image(shared, reference):
    spots = find_points(load_image(shared / "data" / "spots" / "smfish.tif"), "spot")
    truth = np.loadtxt(shared / "data" / "spots" / "smfish.csv", delimiter=",", skiprows=1)
    assert reference.score(np.c_[spots.x, spots.y], truth)[0] >= 0.83


@pytest.mark.parametrize("photons", [0.3, 1])
def test_single_photons_of_a_multiplying_camera_are_no_spots(photons):
    random, (y, x) = np.random.default_rng(5), np.indices((200, 200))
    light = photons + 25 * np.exp(-((x - 80.3) ** 2 + (y - 120.6) ** 2) / (2 * 1.5**2))
    spots = find_points(random.gamma(random.poisson(light), 1000) + random.normal(700, 100, x.shape), "spot")
    assert len(spots) <= 2 and (spots.x[0], spots.y[0]) == pytest.approx((80.3, 120.6), abs=0.4)


def test_spots_of_few_photons_on_black_are_not_lost_to_their_own_noise():
    y, x = np.indices((200, 200)) % 25 - 12.0
    counts = np.random.default_rng(6).poisson(0.2 + 8 * np.exp(-(x**2 + y**2) / (2 * 1.5**2)))
    spots = find_points(counts.astype(np.uint16), "spot")
    right = np.hypot(spots.x % 25 - 12, spots.y % 25 - 12) < 1.5
    assert right.sum() >= 0.95 * 64 and right.mean() >= 0.95


def test_the_rim_of_an_oval_is_no_row_of_spots():
    y, x = np.indices((120, 120)) - 60.0
    oval = 100 / (1 + np.exp(2 * (np.hypot(x / 1.08, y) - 25)))
    assert len(find_points(oval + np.random.default_rng(0).normal(50, 2, x.shape), "spot")) == 1


def test_spots_on_the_flank_of_a_broad_bump_are_kept():
    y, x = np.indices((240, 240)) - 120.0
    bump = 300 / (1 + np.exp((np.hypot(x, y) - 70) / 9))
    ring = 70 * np.exp(2j * np.pi * np.arange(12) / 12)
    light = sum(150 * np.exp(-(abs(x + 1j * y - at) ** 2) / (2 * 1.5**2)) for at in ring)
    spots = find_points(np.random.default_rng(0).poisson(100 + bump + light), "spot", sigma_to=4)
    assert len(spots) == 12
