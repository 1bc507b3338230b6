"""Critical paths are whole, true curves, and the points lie on them."""

import numpy as np
import pytest
from cosine_truth import Series, places
from patterns import blobs, noise, photograph
from scipy.spatial import KDTree

from scalescope.core import InputError, ScaleSpace, find_points, trace_paths

IMAGE = photograph("camera", (96, 112))
LOW, HIGH = 1, 12


@pytest.fixture(scope="module", params=[1, 0.6])
def space(request):
    return ScaleSpace(IMAGE, request.param, LOW, HIGH)


def on_border(x, y):
    return min(x, y, IMAGE.shape[1] - 1 - x, IMAGE.shape[0] - 1 - y) < 1e-4


def test_vertices_are_critical_points_of_their_kind(space):
    paths = trace_paths(space)
    rows = np.random.default_rng(0).choice(len(paths.x), 500, replace=False)
    sigma, kind = paths.sigma[rows], paths.kind[rows]
    u = Series(IMAGE, space.alpha).jets(paths.x[rows], paths.y[rows], sigma)
    curvature = np.sqrt(u[2, 0] ** 2 + 2 * u[1, 1] ** 2 + u[0, 2] ** 2)
    assert (np.hypot(u[1, 0], u[0, 1]) / curvature).max() < 0.01  # pixels
    assert paths.value[rows] == pytest.approx(u[0, 0], abs=1e-4)
    determinant = (u[2, 0] * u[0, 2] - u[1, 1] ** 2) / curvature**2
    expected = np.where(determinant < 0, "saddle", np.where(u[2, 0] < 0, "maximum", "minimum"))
    regular = np.abs(determinant) > 1e-3  # not top points
    assert list(kind[regular]) == list(expected[regular])


def test_paths_end_only_where_the_space_does(space):
    for path in trace_paths(space):
        for end in () if path.closed else (0, -1):
            at_end_of_range = path.sigma[end] in (pytest.approx(LOW), pytest.approx(HIGH))
            assert at_end_of_range or on_border(path.x[end], path.y[end])


def test_paths_take_short_steps(space):
    for path in trace_paths(space):
        assert (np.hypot(np.diff(path.x), np.diff(path.y)) < 0.5 * path.sigma[1:]).all()
        assert np.abs(np.diff(np.log(path.sigma))).max() < 0.4


def test_the_kind_changes_at_top_points_and_only_there(space):
    paths = trace_paths(space)
    changes = [np.count_nonzero(np.diff(path.kind == "saddle")) for path in paths]
    assert changes == list(np.bincount(find_points(space).path, minlength=len(paths)))


@pytest.mark.parametrize("type", ["top-point", "scale-space-saddle"])
def test_points_are_vertices_of_their_paths(space, type):
    paths, points = trace_paths(space), find_points(space, type)
    distance, vertex = KDTree(places(paths)).query(places(points))
    assert distance.max() == 0
    assert np.array_equal(paths.path[vertex], points.path)
    assert set(points.type) == {type}


def test_closed_loops_are_created_as_often_as_annihilated(space):
    top = find_points(space)
    loops = [path for path in trace_paths(space) if path.closed]
    assert loops
    for loop in loops:
        own = top[top.path == loop.index]
        assert np.count_nonzero(own.kind == "creation") == np.count_nonzero(own.kind == "annihilation") > 0
        assert own.kind[own.sigma.argmin()] == "creation"
        assert (own.sigma.min(), own.sigma.max()) == pytest.approx((loop.sigma.min(), loop.sigma.max()))


def test_the_counting_identity(space):
    """Critical points vanish in pairs at annihilations, appear in pairs at creations, or cross the border."""
    paths, kinds = trace_paths(space), list(find_points(space).kind)
    ends = [path.sigma[[0, -1]] for path in paths]
    finest, coarsest = (np.isclose(ends, sigma, rtol=1e-12).sum() for sigma in (LOW, HIGH))
    leaving = sum(
        np.sign(path.sigma[end] - path.sigma[inner])
        for path in paths
        for end, inner in ((0, 1), (-1, -2))
        if on_border(path.x[end], path.y[end])
    )
    assert finest - coarsest == 2 * (kinds.count("annihilation") - kinds.count("creation")) + leaving


def test_every_critical_point_of_a_level_is_on_one_path():
    """Counted independently, by the gradient's winding number around the cells of a fine grid."""
    image, sigma = noise((40, 50)), 1.7
    xs, ys = np.linspace(0, 49, 981), np.linspace(0, 39, 781)
    series = Series(image)
    g = series.grid(xs, ys, sigma, dx=1) + 1j * series.grid(xs, ys, sigma, dy=1)
    corners = g[:-1, :-1], g[:-1, 1:], g[1:, 1:], g[1:, :-1]
    winding = np.rint(sum(np.angle(corners[n] / corners[n - 1]) for n in range(4)) / (2 * np.pi))
    paths = trace_paths(ScaleSpace(image, sigma_max=4))
    crossings = sum(np.count_nonzero(np.diff(path.sigma > sigma)) for path in paths)
    assert crossings == np.count_nonzero(winding) > 20


def test_the_strongest_come_first(space):
    assert (np.diff(trace_paths(space).strength) <= 0).all()
    assert (np.diff(find_points(space).strength) <= 0).all()
    assert np.array_equal(find_points(space, count=7).x, find_points(space).x[:7])
    assert len(find_points(space, count=0)) == 0


def test_subsets_keep_their_paths(space):
    paths = trace_paths(space)
    subset = paths[[5, 2]]
    assert [path.index for path in subset] == [5, 2]
    assert np.array_equal(subset.x, np.concatenate([paths[5].x, paths[2].x]))
    assert len(paths[paths.strength < 0]) == 0


@pytest.mark.parametrize(("arguments", "named"), [({"type": "top"}, "top-point"), ({"count": -1}, "count")])
def test_bad_requests_are_refused(space, arguments, named):
    with pytest.raises(InputError, match=named):
        find_points(space, **arguments)


def test_a_path_with_a_faint_tail_is_traced_once():
    heights = {(40, 48): 1.0, (28, 44): 0.5, (72, 50): 0.8, (83, 56): 0.45}
    image = sum(height * blobs((96, 112), [centre], 3) for centre, height in heights.items())
    points = find_points(ScaleSpace(image, 0.75, sigma_max=24))
    assert not KDTree(places(points)).query_pairs(0.01)
    assert np.count_nonzero(points.sigma > 20) == 1
