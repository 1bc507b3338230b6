"""Stacks of slices as 3D images."""

import importlib.util

import numpy as np
import pytest
import tifffile
from patterns import noise
from scipy import ndimage
from scipy.spatial import KDTree

from scalescope.app.cli.main import main
from scalescope.core import (
    InputError,
    ScaleSpace,
    find_level_set,
    find_points,
    load_image,
    load_points,
    save_points,
    trace_paths,
)
from scalescope.core.structure.spots import scanning

SPACING = (1, 1, 2.5)
Z, Y, X = np.indices((20, 48, 56))
CENTRES = [(14.3, 13.6, 6.2), (40.5, 15.1, 12.7), (27.2, 34.4, 9.5)]


def gaussians(centres, width, depth):
    return sum(
        np.exp(-((X - x) ** 2 + (Y - y) ** 2) / (2 * width**2) - ((Z - z) * 2.5) ** 2 / (2 * depth**2))
        for x, y, z in centres
    )


def in_order(points, centres=CENTRES):
    assert len(points) == len(centres)
    return points[KDTree(np.c_[points.x, points.y, points.z]).query(centres)[1]]


@pytest.mark.parametrize("orders", [(0, 0, 0), (1, 0, 0), (0, 1, 2)])
def test_slices_and_derivatives_are_scipys(orders):
    voxels, (dz, dy, dx) = noise((12, 20, 24)), orders
    space = ScaleSpace(voxels, stack=True, spacing=(1, 1.5, 2))
    truth = ndimage.gaussian_filter(voxels, (2, 4 / 1.5, 4), orders, truncate=8) / (2**dz * 1.5**dy)
    assert np.abs(space.slice(4, dx=dx, dy=dy, dz=dz) - truth).max() < 1e-8
    assert space.derivative(np.arange(24), 7, 4, z=3, dx=dx, dy=dy, dz=dz) == pytest.approx(
        truth[3, 7], abs=1e-8
    )


def test_any_alpha_damps_a_cosine_by_its_physical_frequency():
    wave = np.cos(np.pi * 3 * (Z + 0.5) / 20) * np.cos(np.pi * 5 * (X + 0.5) / 56)
    left = np.exp(-((9 / 2) ** 0.6) * np.hypot(np.pi * 3 / 50, np.pi * 5 / 56) ** 1.2)
    assert np.abs(ScaleSpace(wave, 0.6, stack=True, spacing=SPACING).slice(3) - left * wave).max() < 1e-12


def test_a_round_blob_is_found_below_the_voxel():
    space = ScaleSpace(gaussians(CENTRES[2:], 4, 4), sigma_max=6, stack=True, spacing=SPACING)
    blob = in_order(find_points(space, "laplacian-blob"), CENTRES[2:])
    assert (blob.x[0], blob.y[0], blob.z[0], blob.sigma[0]) == pytest.approx(
        (*CENTRES[2], 4 * (2 / 3) ** 0.5), abs=0.005
    )
    assert (blob["sigma_xy"][0], blob["sigma_z"][0]) == pytest.approx((4, 4), rel=0.005)
    assert blob.strength[0] == pytest.approx(2 * 0.6**2.5, rel=0.001)


def test_blobs_that_are_longer_in_z_stay_whole():
    space = ScaleSpace(gaussians(CENTRES, 1.6, 4.5), sigma_max=4, stack=True, spacing=SPACING)
    blobs = in_order(find_points(space, "laplacian-blob", kind="bright"))
    assert np.c_[blobs.x, blobs.y, blobs.z] == pytest.approx(np.array(CENTRES), abs=0.02)
    assert blobs["sigma_xy"] == pytest.approx(1.6, rel=0.02) and blobs["sigma_z"] == pytest.approx(
        4.5, rel=0.03
    )


@pytest.mark.parametrize(("width", "depth"), [(2, 2), (1.2, 4), (1, 5)])
def test_spots_that_are_longer_in_z_are_measured(width, depth):
    counts = np.random.default_rng(0).poisson(200 + 400 * gaussians(CENTRES, width, depth)).astype(np.uint16)
    spots = in_order(find_points(ScaleSpace(counts, stack=True, spacing="0.1,0.1,0.25um"), "spot"))
    assert np.c_[spots.x, spots.y, spots.z] == pytest.approx(np.array(CENTRES), abs=0.15)
    assert spots["sigma_z"] == pytest.approx(np.sqrt(depth**2 - 2.5**2 / 12), rel=0.08)
    assert spots["flux"] == pytest.approx(400 * (2 * np.pi) ** 1.5 * width**2 * depth / 2.5, rel=0.08)
    assert spots["z_mm"] == pytest.approx(spots.z * 0.25e-3) and (spots["z_error"] < 0.1).all()


def test_bands_of_rows_give_what_one_piece_gives(monkeypatch):
    counts = np.random.default_rng(1).poisson(200 + 100 * gaussians(CENTRES, 2, 3)).astype(np.uint16)
    counts = np.tile(counts, (1, 2, 1))
    whole = find_points(ScaleSpace(counts, stack=True, spacing=SPACING), "spot", significance=0)
    monkeypatch.setattr(scanning, "_BAND_TILES", 1)
    monkeypatch.setattr(scanning, "_BAND_SAMPLES", 1)
    banded = find_points(ScaleSpace(counts, stack=True, spacing=SPACING), "spot", significance=0)
    assert len(whole) >= 6 and all(np.array_equal(whole[name], banded[name]) for name in list(whole.keys()))


@pytest.mark.parametrize("format", ["csv", "json", "vtp", "napari"])
def test_point_files_carry_z(format, tmp_path):
    space = ScaleSpace(gaussians(CENTRES, 2.5, 3), sigma_max=4, stack=True, spacing=SPACING)
    blobs = find_points(space, "laplacian-blob", count=3)
    save_points(blobs, tmp_path / "points", format=format)
    assert load_points(tmp_path / "points").z == pytest.approx(blobs.z, abs=1e-6)
    if format == "napari":
        assert np.loadtxt(tmp_path / "points", delimiter=",", skiprows=1, usecols=(1, 2, 3)) == pytest.approx(
            np.c_[blobs.z, blobs.y, blobs.x], abs=1e-6
        )


@pytest.mark.parametrize(
    "work",
    [
        trace_paths,
        find_points,
        lambda space: find_points(space, "spectral-sift"),
        lambda space: find_points(space, "laplacian-blob", jet=True),
        lambda space: find_level_set(space, "ux"),
        lambda space: ScaleSpace(space.slice(0), stack=True, family="affine"),
    ],
)
def test_what_stays_2d_says_so_and_offers_a_slice(work):
    with pytest.raises(InputError, match=r"2D images.*--page"):
        work(ScaleSpace(noise((4, 12, 12)), stack=True))


def test_the_commands_take_a_stack_with_its_voxel_size(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    counts = np.random.default_rng(0).poisson(200 + 400 * gaussians(CENTRES, 2, 3)).astype(np.uint16)
    notes = {"axes": "ZYX", "spacing": 0.25, "unit": "um"}
    tifffile.imwrite("in.tif", counts, imagej=True, resolution=(10, 10), metadata=notes)
    assert main(["points", "in.tif", "--stack", "--type", "spot", "-o", "spots.csv"]) == 0
    assert in_order(load_points("spots.csv"))["z_mm"] == pytest.approx(
        np.array(CENTRES)[:, 2] / 4e3, rel=0.02
    )
    assert main(["blur", "in.tif", "--stack", "--sigma", "5", "-o", "out.tif"]) == 0
    blurred = ScaleSpace(load_image("out.tif", stack=True), stack=True)
    assert blurred.frame.voxel == pytest.approx((2.5, 1, 1))
    assert (
        np.abs(blurred.slice(0) - ndimage.gaussian_filter(counts / 65535, (2, 5, 5), truncate=8)).max() < 1e-8
    )


def test_the_simulated_stack(shared):
    spec = importlib.util.spec_from_file_location("reference_spots", shared / "reference" / "spots.py")
    spec.loader.exec_module(reference := importlib.util.module_from_spec(spec))
    counts, truth = reference.simulate(21, **reference.CASES["stack"])
    spots = find_points(ScaleSpace(counts, stack=True, spacing=SPACING), "spot")
    score, ours, theirs = reference.score(np.c_[spots.x, spots.y, spots.z], truth.at)
    assert (
        score >= 0.92
        and np.sqrt(np.mean(((spots.x[ours] - truth.at[theirs, 0]) / truth.limit[theirs]) ** 2)) <= 1.3
    )


def test_regions_and_labels_have_a_page_for_each_slice(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    counts = np.random.default_rng(0).poisson(200 + 400 * gaussians(CENTRES, 2, 3)).astype(np.uint16)
    np.save("in.npy", counts)
    tifffile.imwrite("cells.tif", (1 + (Z > 7) + (Z > 11)).astype(np.uint8))
    command = ["points", "in.npy", "--stack", "--spacing", "1,1,2.5", "--type", "spot"]
    assert main([*command, "--regions", "cells.tif", "-o", "spots.csv"]) == 0
    assert list(in_order(load_points("spots.csv"))["region"]) == [1, 3, 2]
    assert main([*command, "-o", "labels.tif"]) == 0
    labels = tifffile.imread("labels.tif")
    middles = ndimage.center_of_mass(labels > 0, labels, [1, 2, 3])
    assert KDTree(np.fliplr(middles)).query(CENTRES)[0].max() < 0.3
    assert np.count_nonzero(labels) == pytest.approx(3 * 4 / 3 * np.pi * 2**1.5 * 2 * 2 * 3 / 2.5, rel=0.2)


def test_an_array_without_a_spacing_says_that_its_voxels_are_cubes(caplog):
    voxels = np.random.default_rng(0).random((6, 8, 8))
    ScaleSpace(voxels, stack=True, spacing=(1, 1, 3))
    assert not caplog.text
    ScaleSpace(voxels, stack=True)
    assert "assumed to be cubes" in caplog.text
