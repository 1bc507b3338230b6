"""Flat and symmetric pictures: their known structure, and nothing that rounding made."""

import numpy as np
import pytest
from cosine_truth import Series, places
from patterns import blobs, checkerboard, disc, ring_of_blobs
from scipy.optimize import brentq
from scipy.spatial import KDTree
from skimage import data

from scalescope.core import ScaleSpace, find_points, trace_paths

STRIPES = np.tile(np.sin(np.arange(64) / 3), (48, 1))


def point_counts(space):
    return len(find_points(space, "top-point")), len(find_points(space, "scale-space-saddle"))


@pytest.mark.parametrize("alpha", [1, 0.5])
@pytest.mark.parametrize(
    "image",
    [np.zeros((30, 40)), np.full((30, 40), 0.3), STRIPES, STRIPES.T, np.indices((30, 40)).sum(axis=0) / 68],
    ids=["black", "grey", "stripes", "bands", "ramp"],
)
def test_pictures_without_isolated_critical_points_are_empty(image, alpha):
    space = ScaleSpace(image, alpha, sigma_min=2)
    assert len(trace_paths(space)) == 0
    assert point_counts(space) == (0, 0)


@pytest.mark.parametrize(("sign", "kind"), [(1, "maximum"), (-1, "minimum")])
@pytest.mark.parametrize("centre", [(32, 32), (31.5, 31.5), (30.3, 33.6)])
def test_one_blob_is_one_upright_path(centre, sign, kind):
    space = ScaleSpace(sign * blobs((64, 64), [centre], 4), sigma_max=6)
    (path,) = trace_paths(space)
    assert set(path.kind) == {kind}
    assert np.hypot(path.x - centre[0], path.y - centre[1]).max() < 1e-3
    assert (path.sigma.min(), path.sigma.max()) == pytest.approx((1, 6))
    assert path.value == pytest.approx(sign * 16 / (16 + path.sigma**2), abs=1e-4)
    assert point_counts(space) == (0, 0)


@pytest.mark.parametrize("turn", [0, 0.4, np.pi / 4, np.pi / 2])
@pytest.mark.parametrize(("distance", "width"), [(14, 3), (20, 5), (9, 2)])
def test_two_equal_blobs_merge_midway(distance, width, turn):
    space = ScaleSpace(ring_of_blobs(2, distance / 2, width, turn), sigma_max=12)
    top, saddle = find_points(space, "top-point"), find_points(space, "scale-space-saddle")
    assert list(top.kind) == ["annihilation"]
    assert places(top)[0] == pytest.approx([64, 64, np.sqrt(distance**2 / 4 - width**2)], abs=0.01)
    # Midway the Laplacian vanishes when the blurred blobs' variance is distance^2 / 8.
    assert places(saddle) == pytest.approx(
        np.array([[64, 64, np.sqrt(distance**2 / 8 - width**2)]]), abs=0.01
    )


@pytest.mark.parametrize(("radius", "width", "turn"), [(10, 3, 0), (14, 3, 1), (16, 4, np.pi / 2)])
def test_three_equal_blobs_have_three_top_points_and_no_stray_saddle(radius, width, turn):
    space = ScaleSpace(ring_of_blobs(3, radius, width, turn), sigma_max=20)
    assert point_counts(space) == (3, 0)
    top = find_points(space)
    assert np.ptp(top.sigma) < 1e-3
    assert (top.x.mean(), top.y.mean()) == pytest.approx((64, 64), abs=1e-3)


def test_four_equal_blobs_merge_in_one_event():
    top = find_points(ScaleSpace(ring_of_blobs(4, 10, 3), sigma_max=12))
    assert places(top) == pytest.approx(np.array([[64, 64, np.sqrt(10**2 / 2 - 3**2)]]), abs=0.02)


@pytest.mark.parametrize(
    ("size", "radius", "alpha"), [(65, 12, 1), (96, 20, 1), (96, 20, 0.5), (512, 100, 1)]
)
def test_a_disc_on_black_is_one_maximum(size, radius, alpha):
    space = ScaleSpace(disc(size, radius), alpha)
    (path,) = trace_paths(space)
    assert set(path.kind) == {"maximum"}
    assert np.hypot(path.x - (size - 1) / 2, path.y - (size - 1) / 2).max() < 0.05
    assert point_counts(space) == (0, 0)


def test_a_checkerboard_has_an_extremum_a_square_and_a_saddle_a_corner():
    space = ScaleSpace(checkerboard(64, 8), sigma_max=4)
    paths = trace_paths(space)
    kinds = [path.kind[0] for path in paths]
    # The extrema of the outer squares lie on the mirror, half a pixel outside.
    assert [kinds.count(kind) for kind in ("maximum", "minimum", "saddle")] == [18, 18, 49]
    corners = paths.kind == "saddle"
    assert (paths.x[corners] + 0.5) / 8 == pytest.approx(np.round((paths.x[corners] + 0.5) / 8), abs=0.1)
    assert point_counts(space) == (0, 0)


@pytest.mark.parametrize("type", ["top-point", "scale-space-saddle"])
@pytest.mark.parametrize(("size", "square"), [(32, 4), (64, 8), (80, 10), (96, 12), (128, 16)])
def test_the_points_of_a_checkerboard_are_as_symmetric_as_it_is(size, square, type):
    points = places(find_points(ScaleSpace(checkerboard(size, square)), type))
    assert len(points) >= 8
    for image in (points[:, [1, 0, 2]], points * [-1, 1, 1] + [size - 1, 0, 0]):
        assert KDTree(points).query(image)[0].max() < 0.05


def test_the_middle_squares_of_a_checkerboard_merge_in_one_event():
    image = checkerboard(64, 16)
    series = Series(image)
    scale = brentq(lambda sigma: series.grid([31.5], [0], sigma, dx=1).item(), 8, 16)
    top = find_points(ScaleSpace(image))
    assert list(top.kind) == ["annihilation"]
    assert (top.x[0], top.y[0]) == pytest.approx((31.5, 31.5), abs=0.05)
    assert top.sigma[0] == pytest.approx(scale, abs=0.05)


def test_a_drawing_has_no_top_point_twice():
    """Its paths fade into the ripples' floor, where two traces of one path can end differently."""
    top = find_points(ScaleSpace(data.shepp_logan_phantom(), sigma_max=8))
    assert len(top) > 100 and not KDTree(places(top)).query_pairs(1e-4)


@pytest.mark.parametrize("square", [5, 8, 9])
def test_paths_of_constant_brightness_have_no_saddles(square):
    """At the inner corners of a checkerboard u stays 1/2, so u_t is zero all along."""
    space = ScaleSpace(checkerboard(4 * square, square))
    saddles = find_points(space, "scale-space-saddle")
    assert not (np.abs(space.derivative(saddles.x, saddles.y, saddles.sigma) - 0.5) < 1e-4).any()
