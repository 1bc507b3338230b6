"""Points, paths and spaces with NumPy, pandas, matplotlib and Jupyter; and wrong arguments."""

import copy
import io
import json
import pickle
import sys
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import PIL.Image
import pytest
from matplotlib.collections import EllipseCollection
from matplotlib.figure import Figure
from patterns import disc, noise

from scalescope import core
from scalescope.core import InputError, ScaleSpace, editing, find_points, load_image, trace_paths

IMAGE = noise((24, 32))
SPACE = ScaleSpace(IMAGE)


@pytest.fixture(scope="module")
def points():
    return find_points(SPACE, jet=True)


@pytest.fixture(scope="module")
def paths():
    return trace_paths(SPACE)


def test_points_and_paths_are_arrays_and_tables(points, paths):
    for table, last in (
        (points, "uyyyy"),
        (points[:0], "uyyyy"),
        (paths, "path_strength"),
        (paths[1], "value"),
    ):
        assert np.array_equal(np.asarray(table), np.c_[table.x, table.y, table.sigma])
        frame = pd.DataFrame(table)
        pd.testing.assert_frame_equal(frame, table.to_pandas())
        assert frame.columns[-1] == last and last in table
        assert list(frame["kind"]) == list(table["kind"]) == list(table.kind)
        assert np.array_equal(frame[["x", "y", "sigma"]], np.asarray(table))
        with pytest.raises(KeyError, match=r"no column 'z'; there are .*sigma"):
            table["z"]
    assert paths.to_pandas().groupby("path").size().tolist() == [len(path) for path in paths]
    assert points["uxx"] is points.columns["uxx"]
    with pytest.raises(IndexError, match=r"np\.asarray"):
        points[:, 0]


def test_they_remain_sequences_of_rows_that_do_not_change(points, paths):
    assert [one.x[0] for one in points] == list(points.x) == [one.x[0] for one in reversed(points)][::-1]
    assert [path.index for path in reversed(paths)] == list(range(len(paths)))[::-1]
    for table in (points, paths):
        assert table != table[:] and len({table, table[:]}) == 2 and table and not table[:0]
        for twin in (pickle.loads(pickle.dumps(table)), copy.deepcopy(table)):
            pd.testing.assert_frame_equal(twin.to_pandas(), table.to_pandas())
        with pytest.raises(TypeError, match="cannot be changed"):
            table["x"] = 0
        with pytest.raises(TypeError):
            json.dumps(table)


def test_only_to_pandas_needs_pandas(points, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    assert "<table" in points._repr_html_()
    with pytest.raises(ImportError, match="pip install pandas"):
        points.to_pandas()


def test_jupyter_gets_a_short_table_with_text_as_text(points, paths):
    text = "<b>&amp;"
    marked = replace(points, type=np.full(len(points), text), columns={text: points.x})
    page = ElementTree.fromstring(f"<div>{marked._repr_html_()}</div>")
    head, first, *rest = ([cell.text for cell in row] for row in page.iter("tr"))
    assert head[-1] == first[4] == text and text in page.find("p").text and len(rest) == 9
    assert float(first[1]) == pytest.approx(points.x[0], abs=1e-3)
    assert f"{len(paths)} paths" in paths._repr_html_()


def test_jupyter_gets_a_picture_of_a_space():
    picture = np.asarray(PIL.Image.open(io.BytesIO(SPACE._repr_png_())).convert("L"))
    assert picture.shape[1] > 3 * picture.shape[0] and (picture < 250).mean() > 0.4


def test_an_array_stands_for_its_space(points, paths):
    assert np.array_equal(find_points(IMAGE), points)
    assert np.array_equal(trace_paths(IMAGE.tolist()), paths)
    assert np.array_equal(core.build_hierarchy(IMAGE).parent, core.build_hierarchy(SPACE).parent)


def outline_on_screen(points, image):
    """The first circle's points from its centre, in units of one pixel's width on the screen."""
    axes = points.plot(image, ax=Figure().subplots())
    axes.figure.draw_without_rendering()
    (circles,) = [one for one in axes.collections if isinstance(one, EllipseCollection)]
    assert np.array_equal(circles.get_offsets(), np.asarray(points)[:, :2])
    turn = np.linspace(0, 2 * np.pi, 360, endpoint=False)
    outline = np.c_[np.cos(turn), np.sin(turn)] @ circles.get_transforms()[0][:2, :2].T
    return axes, circles.get_transform().transform(outline) / axes.transData.get_matrix()[0, 0]


@pytest.mark.parametrize("tall", [1, 2])
def test_a_disc_is_drawn_round_at_its_own_radius(tall):
    image = disc(64, 10).reshape(-1, tall, 64).mean(axis=1)
    blob = find_points(ScaleSpace(image, sigma_min=4, spacing=(1, tall)), "laplacian-blob", count=1)
    axes, outline = outline_on_screen(blob, image)
    assert np.hypot(*outline.T) == pytest.approx(10, rel=0.02)
    assert axes.get_xlim() == (-0.5, 63.5) and axes.get_ylim() == (64 / tall - 0.5, -0.5)
    assert [text.get_text() for text in axes.get_legend().get_texts()] == ["bright"]


def test_an_affine_blob_is_drawn_along_its_kernel(points):
    _, outline = outline_on_screen(
        replace(points[0], parameters={"eccentricity": 4, "orientation": 30}), IMAGE
    )
    lengths = np.hypot(*outline.T)
    right, up = outline[lengths.argmax()]
    assert np.degrees(np.arctan(up / right)) == pytest.approx(30) and lengths.max() == pytest.approx(
        2 * lengths.min()
    )


def test_a_cropped_space_and_its_slice_are_drawn_where_they_belong(caplog):
    space = ScaleSpace(noise((60, 80)), crop=(20, 10, 48, 40), reduce=2)
    found = find_points(space)
    for image in (space, space.slice(2)):
        assert list(found.plot(image, Figure().subplots()).images[0].get_extent()) == [19.5, 67.5, 49.5, 9.5]
    assert found.plot(np.zeros((60, 80, 3), np.uint8), Figure().subplots()).get_xlim() == (-0.5, 79.5)
    assert "outside" not in caplog.text
    found.plot(np.eye(8), Figure().subplots())
    assert f"{len(found)} of {len(found)} points lie outside" in caplog.text


def test_a_files_own_kinds_are_drawn_as_text(points):
    axes = replace(points, kind=np.full(len(points), r"_$\wrong$")).plot(ax=Figure().subplots())
    axes.figure.draw_without_rendering()
    assert axes.get_legend().get_texts()[0].get_text() == r"_$\wrong$" and axes.yaxis_inverted()


def test_an_image_with_a_pixel_size_behaves_as_an_array(tmp_path):
    np.save(tmp_path / "image.npy", IMAGE)
    image = load_image(tmp_path / "image.npy", spacing="1,2mm")
    assert (repr(image), str(image)) == (repr(IMAGE), str(IMAGE))
    for compute in (np.mean, np.std, np.max, np.median, lambda a: a.sum(axis=0), lambda a: 2 * a @ a.T):
        assert type(compute(image)) is type(compute(IMAGE)) and np.array_equal(compute(image), compute(IMAGE))
    for protocol in (2, pickle.HIGHEST_PROTOCOL):
        twin = pickle.loads(pickle.dumps(image, protocol))
        assert np.array_equal(twin, IMAGE) and ScaleSpace(twin).frame.millimetres == (1, 2)
        assert not pickle.loads(pickle.dumps(image.T, protocol)).facts
    assert ScaleSpace(copy.deepcopy(image)).frame == ScaleSpace(image.copy()).frame == ScaleSpace(image).frame


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda p: ScaleSpace("a.png"), "image must be an array, not 'a.png'; read a file with load_image"),
        (lambda p: find_points(Path("a.png")), "space must be a ScaleSpace or an array.*load_image"),
        (lambda p: find_points(np.ones((8, 8, 3))), r"2D array.*\(8, 8, 3\); take one channel"),
        (lambda p: find_points("corner", SPACE), "space must be a ScaleSpace or an array, not 'corner'$"),
        (lambda p: find_points(SPACE, 100), "type must be text or a list, not 100"),
        (lambda p: find_points(SPACE, count="5"), "count must be a whole number, not '5'"),
        (lambda p: find_points(SPACE, progress=True), "progress must be a function, not True"),
        (lambda p: find_points(SPACE, jet="no"), "jet must be true or false"),
        (lambda p: find_points(SPACE, mask="mask.png"), "mask must be an array.*load_image"),
        (lambda p: trace_paths(p), "not an object of the type Points"),
        (lambda p: ScaleSpace(SPACE), "image must be an array, not an object of the type ScaleSpace"),
        (lambda p: ScaleSpace([[1, 2], [3]]), "rows of equal length"),
        (lambda p: find_points(np.ones((5, 8, 8))), r"ScaleSpace\(voxels, stack=True\)"),
        (lambda p: ScaleSpace(IMAGE, crop=5), "crop must be a list or text"),
        (lambda p: SPACE.slice("2"), "sigma must be a number, not '2'"),
        (lambda p: SPACE.derivative("a", 1, 2), "x must be an array"),
        (lambda p: core.reconstruct(IMAGE), r"points must be Points, not an array of shape \(24, 32\)"),
        (lambda p: core.reconstruct("p.csv"), "read a file with load_points"),
        (lambda p: core.save_points("p.csv", p), "points must be Points, not 'p.csv'"),
        (lambda p: core.save_points(p, None), "path must be a file name, not None"),
        (lambda p: core.load_image(IMAGE), "path must be a file name, not an array"),
        (lambda p: core.choose_points(p, SPACE, 3), "space must be a ScaleSpace, not .* Points"),
        (lambda p: core.find_level_set(SPACE, ["ux", "uy"]), "expressions must be text"),
        (lambda p: core.compare_images("a.png", "b.png"), "reference must be an array"),
        (lambda p: core.repeatability(p, p, np.eye(3), 24, 24), "first_shape must be a list"),
        (
            lambda p: core.repeatability(p, p, np.eye(3), IMAGE, IMAGE),
            r"first_shape must be \(height, width\)",
        ),
        (lambda p: editing.transformed(p, p.x > 3, (1, 2)), "transform must be a Transform"),
        (lambda p: editing.inside_box(p, "0", 0, 9, 9), "x0 must be a number"),
        (lambda p: editing.inside_polygon(p, np.ones((4, 3))), r"corners must be pairs \(x, y\)"),
        (lambda p: p.plot("a.png", Figure().subplots()), "image must be an array.*load_image"),
        (lambda p: p.plot(IMAGE, Figure()), "ax must be Axes, not an object of the type Figure"),
    ],
)
def test_a_wrong_kind_of_argument_is_told_what_was_expected(call, message, points):
    with pytest.raises(InputError, match=message):
        call(points)
