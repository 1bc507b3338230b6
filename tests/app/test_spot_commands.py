"""From images to tables of spots: regions, series, batches, and files for ImageJ."""

import csv
import sys

import numpy as np
import PIL.Image
import pytest
import roifile
import tifffile
from pictures import SPOTS, spotted

from scalescope.app.cli.main import main
from scalescope.core import (
    InputError,
    find_points,
    find_points_in_pages,
    load_image,
    load_points,
    save_points,
    summarise_points,
)
from scalescope.core.data.images import labels as label_images
from scalescope.core.data.images.labels import LabelFile
from scalescope.core.data.images.source import Source


def cells(third=40_000):
    """7 holds two spots, 30 one, and the third none."""
    labels = np.zeros((64, 96), np.uint16)
    labels[:, :40], labels[:32, 40:], labels[50:, 80:] = 7, 30, third
    return labels


def column(path, name, kind=float):
    with path.open() as file:
        return [kind(row[name] or "nan") for row in csv.DictReader(file)]


def spots(*words):
    return main(["points", "--type", "spot", *map(str, words)])


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tifffile.imwrite("a.tif", spotted())
    tifffile.imwrite("cells.tif", cells())
    return tmp_path


def test_every_region_has_a_row_with_its_stored_label(here):
    assert spots("a.tif", "-o", "a.csv", "--regions", "cells.tif") == 0
    points, summary = load_points("a.csv"), here / "a-summary.csv"
    assert points["region"][np.argsort(points.x)].tolist() == [7, 7, 0, 30]
    assert column(summary, "region", int) == [0, 7, 30, 40_000]
    assert column(summary, "count", int) == [1, 2, 1, 0]
    assert column(summary, "area", int)[1:] == [64 * 40, 32 * 56, 14 * 16]
    fluxes = column(summary, "mean_flux")
    assert fluxes[1] == pytest.approx(points["flux"][points["region"] == 7].mean()) and np.isnan(fluxes[3])
    in_python = find_points(spotted(), "spot", regions=load_image("cells.tif"))
    assert in_python["region"].tolist() == points["region"].tolist()
    assert summarise_points(in_python, cells())["count"].tolist() == [1, 2, 1, 0]


def test_a_region_that_is_cropped_away_has_no_count(here):
    assert spots("a.tif", "-o", "a.csv", "--regions", "cells.tif", "--crop", "0,0,40,64") == 0
    assert column(here / "a-summary.csv", "region", int) == [7]


def test_labels_are_the_numbers_behind_a_palette(here):
    labels, colours = cells(200).astype(np.uint8), np.random.default_rng(0).integers(0, 256, (256, 3))
    picture = PIL.Image.fromarray(labels)
    picture.putpalette(colours.astype(np.uint8).tobytes())
    picture.save("palette.png")
    picture.convert("RGB").save("colour.png")
    tifffile.imwrite("palette.tif", labels, colormap=257 * colours.T.astype(np.uint16))
    tifffile.imwrite("inverted.tif", labels, photometric="miniswhite")
    tifffile.imwrite("wide.tif", labels.astype(np.int32))
    for name in ("palette.png", "palette.tif", "inverted.tif", "wide.tif"):
        assert (LabelFile(Source.from_file(name)).page() == labels).all(), name
    with pytest.raises(InputError, match="in colour"):
        LabelFile(Source.from_file("colour.png")).page()


def test_unusable_labels_are_refused_before_anything_is_written(here, capsys):
    for labels, cause in ((cells()[:50], "96 × 50 pixels, but the image is 96 × 64"), (cells() / 9, "whole")):
        tifffile.imwrite("bad.tif", labels)
        assert spots("a.tif", "-o", "a.csv", "--regions", "bad.tif") == 1
        said = capsys.readouterr().err
        assert "bad.tif" in said and cause in said and not list(here.glob("*.csv"))


def test_a_series_is_one_table_and_its_empty_frames_are_counted(here):
    pages = np.array([spotted(()), spotted(seed=1), spotted(SPOTS[:1], 2), spotted((), 3)])
    tifffile.imwrite("series.tif", pages, imagej=True, truncate=True, metadata={"axes": "TYX"})
    np.save("series.npy", np.concatenate([pages, pages[:1]]))
    assert spots("series.tif", "-o", "s.csv", "--page", "all", "--summary", "counts.csv") == 0
    assert column(here / "s.csv", "frame", int) == [1, 1, 1, 1, 2]
    assert column(here / "counts.csv", "count", int) == [0, 4, 1, 0]
    alone = find_points(pages[1], "spot")
    assert column(here / "s.csv", "flux")[:4] == pytest.approx(alone["flux"])
    assert find_points_in_pages("series.npy", "spot").x == pytest.approx(column(here / "s.csv", "x"))
    assert spots("series.tif", "-o", "labels.tif", "--page", "all") == 0
    assert [page.max() for page in tifffile.imread("labels.tif")] == [0, 4, 5, 0]


@pytest.mark.parametrize("format", ["csv", "imagej"])
def test_a_batch_has_one_table_also_when_resumed(here, format):
    (here / "in").mkdir()
    for name, count in (("a", 4), ("b", 0)):
        tifffile.imwrite(f"in/{name}.tif", spotted(SPOTS[:count]))
        tifffile.imwrite(f"in/{name}_cp_masks.tif", cells(100 + count))
    (here / "in" / "c.tif").write_text("words")
    tifffile.imwrite("in/c_labels.tif", cells(101))
    command = "in", "-o", "out", "--regions", "in", "--jobs", "1", "--format", format
    assert spots(*command) == 1
    assert column(here / "out/all-points.csv", "file", str) == ["in/a.tif"] * 4
    before = next(here.glob("out/a.*")).stat().st_mtime_ns
    tifffile.imwrite("in/c.tif", spotted(SPOTS[:1]))
    assert spots(*command) == 0
    assert next(here.glob("out/a.*")).stat().st_mtime_ns == before
    assert column(here / "out/all-points.csv", "file", str) == ["in/a.tif"] * 4 + ["in/c.tif"]
    assert column(here / "out/all-summary.csv", "count", int) == [1, 2, 1, 0, 0, 0, 0, 0, 0, 1, 0, 0]
    assert column(here / "out/all-summary.csv", "region", int)[3::4] == [104, 100, 101]


def test_circles_for_imagej_have_the_radius_and_its_half_pixel(here):
    points = find_points(spotted(), "spot")
    save_points(points, "rois.zip")
    save_points(points, "labels.tif")
    labels, (y, x) = tifffile.imread("labels.tif"), np.mgrid[:64, :96]
    for n, roi in enumerate(roifile.roiread("rois.zip")):
        centre, radius = (points.x[n], points.y[n]), points["radius"][n]
        assert np.hypot(*(roi.coordinates() - 0.5 - centre).T) == pytest.approx(radius, abs=1e-4)
        assert roi.name == str(n + 1)
        assert ((labels == n + 1) == (np.hypot(x - centre[0], y - centre[1]) <= radius)).all()
    assert n == 3


@pytest.mark.parametrize("format", ["csv", "json", "vtp", "napari"])
def test_spot_files_keep_their_columns(here, format):
    points = find_points(spotted(), "spot", regions=cells())
    save_points(points, "spots", format=format)
    again = load_points("spots")
    for name, values in points.items():
        wanted = pytest.approx(values, abs=1e-6, rel=1e-6) if values.dtype.kind == "f" else values.tolist()
        assert again[name].tolist() == wanted, name


def test_a_person_is_told_of_the_stack_and_of_the_count(here, capsys, monkeypatch):
    tifffile.imwrite("z.tif", np.array([spotted()] * 5), imagej=True, metadata={"axes": "ZYX"})
    assert spots("z.tif", "-o", "z.csv") == 0
    message = capsys.readouterr().err
    assert "a stack of 5 slices, which --stack" in message and "written" not in message
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert spots("z.tif", "-o", "z.csv", "--page", 2) == 0
    message = capsys.readouterr().err
    assert "--stack" not in message and f"written to z.csv: {len(SPOTS)}" in message


def test_each_page_of_labels_is_decoded_once(here, monkeypatch):
    stack = np.array([cells(third) for third in range(1, 6)])
    tifffile.imwrite("labels.tif", stack)
    pages, read = [], label_images.read_image
    monkeypatch.setattr(
        label_images, "read_image", lambda *given: pages.append(given[1].page) or read(*given)
    )
    assert (LabelFile(Source.from_file("labels.tif")).stack((64, 96), 5) == stack).all()
    assert pages == [None, 2, 3, 4, 5]
