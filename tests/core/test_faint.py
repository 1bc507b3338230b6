"""What is found in one place does not depend on how bright the image is elsewhere."""

import numpy as np
import pytest
from cosine_truth import assert_exact, places, true_points
from patterns import blobs, checkerboard, noise, photograph, ring_of_blobs
from scipy import ndimage, special
from scipy.spatial import KDTree

from scalescope.core import ScaleSpace, find_level_set, find_points
from scalescope.core.field.precision import faintest_contrast
from scalescope.core.space.samples import SAMPLES, sample
from scalescope.core.structure.finding import types_in


def texture(shape, seed=0):
    smooth = ndimage.gaussian_filter(noise(shape, seed), 1.5)
    return (smooth - smooth.min()) / np.ptp(smooth)


def bright(kind, shape, at):
    y, x = np.indices(shape)
    if kind == "star":
        return blobs(shape, [(at + 0.3, 12.6)], 2)
    return special.erf((x - at + 0.1 * y) / 3) / 2 if kind == "soft wall" else (x > at) * 1.0


@pytest.mark.parametrize(
    ("kind", "ratio", "alpha"),
    [("star", 1e3, 1), ("star", 1e5, 1), ("star", 1e3, 0.9), ("soft wall", 1e5, 1), ("wall", 1e5, 1)],
)
def test_top_points_beside_bright_structure_are_exact(kind, ratio, alpha):
    image = texture((32, 48)) + ratio * bright(kind, (32, 48), 38)
    low = 1.5 if kind == "wall" else 1  # the truth takes long on the ripples below that
    truth = true_points(image, "top-point", alpha, low, 6)
    assert len(truth.x) >= 5
    assert_exact(find_points(ScaleSpace(image, alpha, low, 6)), truth)


@pytest.fixture(scope="module")
def alone_and_beside_a_star():
    faint = texture((48, 106), 1)
    return [ScaleSpace(faint + ratio * bright("star", faint.shape, 90), sigma_max=4) for ratio in (0, 1e5)]


@pytest.mark.parametrize("type", types_in("all"))
def test_a_distant_star_changes_no_type_of_point(type, alone_and_beside_a_star):
    found = [find_points(space, type) for space in alone_and_beside_a_star]
    alone, beside = (points[points.x < 90 - 9 * np.hypot(points.sigma, 2)] for points in found)
    distance, nearest = KDTree(places(beside)).query(places(alone))
    same = distance < 0.05
    assert len(alone) > 20 and same.mean() >= 0.95 and same.sum() >= 0.9 * len(beside)
    assert np.median(beside.strength[nearest[same]] / alone.strength[same]) == pytest.approx(1, abs=0.01)


def test_a_distant_star_changes_no_surface(alone_and_beside_a_star):
    alone, beside = (find_level_set(space, "ux") for space in alone_and_beside_a_star)
    assert np.count_nonzero(beside.x < 40) == pytest.approx(np.count_nonzero(alone.x < 40), rel=0.01)


def test_a_hot_pixel_takes_no_spot():
    centres = [(x, y) for x in (30, 50) for y in (25, 45)]
    image = (100 + 50 * blobs((64, 64), centres, 2) + noise((64, 64))).round().astype(np.int32)
    image[5, 5] = 2**20 - 1
    found = find_points(ScaleSpace(image), "laplacian-blob", count=4)
    assert KDTree(centres).query(np.c_[found.x, found.y])[0].max() < 0.1
    assert found.sigma == pytest.approx(2, abs=0.05)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_faint_blob_without_noise_is_found_and_nothing_else(dtype):
    image = blobs((64, 96), [(20.3, 30)], 2) + 1e-5 * blobs((64, 96), [(70.2, 33.4)], 3)
    found = find_points(ScaleSpace(image.astype(dtype), sigma_max=4), "laplacian-blob")
    assert places(found) == pytest.approx(np.array([[20.3, 30, 2], [70.2, 33.4, 3]]), abs=0.001)
    assert found.strength == pytest.approx([0.5, 0.5e-5], rel=1e-3)


@pytest.mark.parametrize(("radius", "turn"), [(7, 0), (6.5, 0.3), (6.5, np.pi / 2)])
def test_a_symmetric_image_stays_clean_in_a_precise_field(radius, turn):
    image = ring_of_blobs(2, radius, 3, turn) + 1e-5 * blobs((129, 129), [(15, 15)], 2)
    found = find_points(ScaleSpace(image, sigma_max=7))
    assert places(found) == pytest.approx(np.array([[64, 64, np.sqrt(radius**2 - 3**2)]]), abs=0.01)


def test_ordinary_images_keep_the_fast_field():
    images = [sample(name).build().slice(0) for name in SAMPLES if not sample(name).is_volume]
    images += [photograph("camera", (256, 256)), checkerboard(64, 8), ring_of_blobs(3, 10, 3)]
    assert [faintest_contrast(image, np.ptp(image)) for image in images] == [1] * len(images)


def test_texture_on_a_steep_slope_counts_as_faint():
    image = texture((32, 48)) + 1e3 * np.arange(48)
    assert 0.3 < faintest_contrast(image, np.ptp(image)) * np.ptp(image) < 1.2


def test_a_note_says_where_precision_runs_out(caplog):
    faint, star = texture((32, 48)), bright("star", (32, 48), 40)
    find_points(ScaleSpace(faint + 1e5 * star, sigma_max=3))
    assert "may be missed" not in caplog.text
    find_points(ScaleSpace(faint + 1e10 * star, sigma_max=3))
    assert "double precision runs out" in caplog.text
    space = ScaleSpace(faint + 1e5 * star)
    find_points(ScaleSpace.from_volume([space.slice(sigma) for sigma in (1, 1.5, 2, 3)], [1, 1.5, 2, 3]))
    assert "not precise enough" in caplog.text


@pytest.mark.parametrize("ratio", [1e3, 1e5])
def test_texture_between_close_stars_counts_as_faint(ratio):
    stars = blobs((64, 64), [(x + 0.4, y + 0.3) for x in (16, 48) for y in (16, 48)], 2)
    assert faintest_contrast(texture((64, 64)) + ratio * stars, ratio) < 2 / ratio


def test_a_few_counts_are_texture_but_the_steps_of_rounding_are_not():
    y, x = np.indices((160, 160))
    for smooth in ((0.37 * x + 0.21 * y) * 650, 65000 * blobs(x.shape, [(50, 60), (110, 100)], 15)):
        assert not len(
            find_points(ScaleSpace(smooth.round().astype(np.uint16), sigma_max=4), "laplacian-blob")
        )
    counts = (6 * texture((64, 64)) + 60000 * bright("star", (64, 64), 40)).round()
    assert faintest_contrast(counts, 60000) < 1e-3
