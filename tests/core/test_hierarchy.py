"""The tree of extrema, against known answers and against the regions of a thresholded slice."""

import csv
import json

import numpy as np
import pytest
from patterns import blobs, checkerboard, disc, noise, photograph, ring_of_blobs
from scipy import fft, ndimage

from scalescope.app.cli.main import main
from scalescope.core import ScaleSpace, build_hierarchy, find_points, trace_paths
from scalescope.core.space.samples import sample

PHOTO = photograph("camera", (96, 96))
# A faint blob beside each of two bright ones, of which the right is the weaker.
FAMILY = {(40, 48): 1.0, (28, 44): 0.5, (72, 50): 0.8, (83, 56): 0.45}


def family():
    return sum(height * blobs((96, 112), [centre], 3) for centre, height in FAMILY.items())


@pytest.mark.parametrize("sign, kind", [(1, "maximum"), (-1, "minimum")])
@pytest.mark.parametrize("alpha", [1.0, 0.75])
def test_faint_blobs_join_their_neighbours_and_those_each_other(sign, kind, alpha):
    space = ScaleSpace(sign * family(), alpha, sigma_max=24)
    tree, paths = build_hierarchy(space), trace_paths(space)
    feet = np.array([(paths[int(n)].x[0], paths[int(n)].y[0]) for n in tree.path])
    blob = np.linalg.norm(feet[:, None] - list(FAMILY), axis=2).argmin(axis=1)
    joins = dict(zip(blob, np.append(blob, -1)[tree.parent], strict=True))
    assert joins == {0: -1, 1: 0, 2: 0, 3: 2} and set(tree.kind) == {kind}


def test_equal_blobs_join_at_their_scale_space_saddle():
    space = ScaleSpace(blobs((96, 96), [(42, 48), (54, 48)], 3), sigma_max=8)
    tree = build_hierarchy(space)
    (child,) = np.flatnonzero(tree.parent >= 0)
    # Midway, u = 2 (9 / v) exp(-18 / v) with v = 9 + sigma^2, which is greatest at v = 18.
    assert (tree.saddle_x[child], tree.saddle_sigma[child]) == pytest.approx((48, 3), abs=1e-3)
    assert tree.level[child] == pytest.approx(np.exp(-1), abs=1e-5)
    assert abs(tree.parent_x[child] - 48) > 5


SPACES = {
    "photograph": lambda: ScaleSpace(PHOTO),
    "poisson": lambda: ScaleSpace(PHOTO, 0.5),
    "noise": lambda: ScaleSpace(noise((64, 80)), sigma_min=0.5),
    "creation": lambda: sample("Dumbbell").build(),
    "three": lambda: ScaleSpace(ring_of_blobs(3, 9, 3), sigma_max=12),
    "four": lambda: ScaleSpace(ring_of_blobs(4, 9, 3), sigma_max=12),
    "checkerboard": lambda: ScaleSpace(checkerboard(48, 8)),
    "disc": lambda: ScaleSpace(disc(48, 12)),
    "flat": lambda: ScaleSpace(np.ones((16, 16))),
    "one row": lambda: ScaleSpace(noise((1, 40))),
}


@pytest.mark.parametrize("name", SPACES)
def test_it_is_a_forest_with_a_row_for_each_annihilation(name):
    space = SPACES[name]()
    tree, tops = build_hierarchy(space), find_points(space)
    dying, child = tree.top_point >= 0, tree.parent >= 0
    assert sorted(tree.top_point[dying]) == np.flatnonzero(tops.kind == "annihilation").tolist()
    for field in ("x", "y", "sigma", "path"):
        assert (getattr(tree, field)[dying] == getattr(tops, field)[tree.top_point[dying]]).all()
    parent = tree.parent[child]
    assert dying[child].all() and (tree.kind[parent] == tree.kind[child]).all()
    assert (tree.sigma[parent] >= tree.sigma[child]).all()
    assert (np.isfinite([tree.level, tree.saddle_x, tree.parent_y]) == child).all()
    above = np.append(tree.parent, -1)
    for _ in range(16):
        above = above[above]
    assert (above == -1).all()
    saddle = tree.saddle_x[child], tree.saddle_y[child], tree.saddle_sigma[child]
    assert space.derivative(*saddle) == pytest.approx(tree.level[child], abs=1e-5)


@pytest.mark.parametrize(
    ("count", "radius", "turn"), [(3, 9, 0), (3, 9, 0.3), (3, 6, 0.3), (4, 9, 0), (5, 9, 0)]
)
def test_a_symmetric_ring_ends_as_one_maximum(count, radius, turn):
    tree = build_hierarchy(ScaleSpace(ring_of_blobs(count, radius, 3, turn), sigma_max=12))
    children = (tree.kind == "maximum") & (tree.top_point >= 0)
    assert (tree.parent[children] >= 0).all()


def test_a_blob_that_joins_the_border_is_a_root():
    tree = build_hierarchy(ScaleSpace(blobs((64, 64), [(-0.5, 32)], 3) + blobs((64, 64), [(12, 32)], 3) / 2))
    (row,) = np.flatnonzero(tree.kind == "maximum")
    assert tree.top_point[row] >= 0 and tree.parent[row] == -1


def own_place(tree, paths, row):
    """(y, x) of the vanishing extremum at its saddle's scale."""
    path, sigma = paths[int(tree.path[row])], tree.saddle_sigma[row]
    start = end = np.flatnonzero((path.x == tree.x[row]) & (path.sigma == tree.sigma[row]))[0]
    while path.sigma[start] > sigma and path.sigma[start - 1] <= path.sigma[start]:
        start -= 1
    run = np.arange(start, end + 1)
    return [np.interp(sigma, path.sigma[run], along[run]) for along in (path.y, path.x)]


def lobe_verdicts(space, zoom):
    """For each link: whether the parent shares the child's region just short of the level, and whether
    it has a region of its own just beyond. Regions are connected components of a finely sampled slice."""
    tree, paths, verdicts = build_hierarchy(space), trace_paths(space), []
    spectrum = fft.dctn(space.slice(0), norm="forward")
    rates = np.add.outer(*((np.pi * np.arange(n) / n) ** 2 for n in space.shape)) / 2
    for row in np.flatnonzero(tree.parent >= 0):
        blurred = spectrum * np.exp(-((tree.saddle_sigma[row] ** 2 * rates) ** space.alpha))
        relief = fft.idctn(blurred, s=[zoom * n for n in space.shape], norm="forward") - tree.level[row]
        relief *= 1 if tree.kind[row] == "maximum" else -1
        places = own_place(tree, paths, row), (tree.parent_y[row], tree.parent_x[row])
        own, other = map(tuple, ((np.array(places) + 0.5) * zoom).astype(int))
        if relief[own] < 1e-4:  # too shallow a lobe for this grid
            continue
        joined = ndimage.label(relief > -0.1 * relief[own], np.ones((3, 3)))[0]
        apart = ndimage.label(relief > 0.1 * min(relief[own], abs(relief[other])))[0]
        verdicts.append((joined[other] == joined[own], 0 != apart[other] != apart[own]))
    return np.array(verdicts)


def test_parents_lie_in_the_other_lobe_of_a_thresholded_slice():
    verdicts = lobe_verdicts(ScaleSpace(photograph("camera", (64, 64))), 12)
    assert len(verdicts) > 40 and verdicts.all(axis=1).mean() > 0.9


def test_progress_rises_and_can_cancel():
    seen, space = [], ScaleSpace(PHOTO)
    build_hierarchy(space, progress=seen.append)
    assert seen == sorted(seen) and seen[-1] == 1
    with pytest.raises(ZeroDivisionError):
        build_hierarchy(space, progress=lambda fraction: 1 / 0)


@pytest.mark.parametrize("image", [family(), np.ones((8, 8))])
def test_the_command_writes_the_same_tree_as_csv_and_json(tmp_path, image):
    np.save(tmp_path / "in.npy", image)
    for name, status in (("tree.csv", 0), ("tree.json", 0), ("tree.png", 1)):
        assert main(["hierarchy", str(tmp_path / "in.npy"), "-o", str(tmp_path / name)]) == status
    rows = list(csv.DictReader((tmp_path / "tree.csv").read_text().splitlines()))
    document = json.loads((tmp_path / "tree.json").read_text(), parse_constant=pytest.fail)
    parents = build_hierarchy(ScaleSpace(image)).parent.tolist()
    assert document["version"] == 1
    assert [node["parent"] for node in document["nodes"]] == [int(row["parent"]) for row in rows] == parents
    assert [node["level"] is None for node in document["nodes"]] == [parent < 0 for parent in parents]
