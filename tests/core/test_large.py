"""Forgetting paths, bands and files change no result."""

import gc
import shutil
import weakref
from unittest.mock import Mock

import numpy as np
import pytest
from cosine_truth import Series, places
from patterns import blobs, noise, photograph
from scipy import ndimage

from scalescope.core import ScaleSpace, find_points, trace_paths
from scalescope.core.base import memory
from scalescope.core.field import builder, filling, store
from scalescope.core.field import noise_floor as floor
from scalescope.core.space import scale_space
from scalescope.core.structure.paths import merging, tiles, tracing

PHOTO = photograph("camera", (150, 48))
TALL = {
    "photograph": PHOTO,
    "checkerboard": np.kron(np.indices((10, 4)).sum(axis=0) % 2, np.ones((8, 8))),
    "four blobs on a seam": blobs((96, 48), [(x, y) for x in (18.5, 28.5) for y in (42.5, 52.5)], 2),
    "constant": np.ones((64, 16)),
}


@pytest.fixture
def on_disk(monkeypatch, tmp_path):
    """Call it, and from then on every field is a file whose pages are given back at once."""

    def switch():
        monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
        monkeypatch.setattr(store, "MOST_IN_MEMORY", 0)
        monkeypatch.setattr(store, "_MOST_RESIDENT", 0)

    monkeypatch.setattr(filling, "_MOST_EXACT_CELLS", 2000)
    monkeypatch.setattr(filling, "_CHUNK", 1 << 14)
    return switch


def assert_same(a, b, names=("x", "y", "sigma", "kind", "strength", "path")):
    for name in names:
        np.testing.assert_array_equal(getattr(a, name), getattr(b, name), name)


@pytest.mark.parametrize("name", TALL)
def test_forgetting_the_paths_far_above_changes_nothing(name, monkeypatch):
    monkeypatch.setattr(tiles, "_TILE_CELLS", 32)
    found, held, add = [], [], merging.Merger._add
    monkeypatch.setattr(merging.Merger, "_add", lambda *all: held.append(all[0]._used) or add(*all))
    for room in (1_000_000, 1):
        monkeypatch.setattr(merging, "_MOST_EXPECTED", room)
        held.clear()
        found.append((tracing.structure_of(ScaleSpace(TALL[name], sigma_max=8)), max(held)))
    for part in ("paths", "top_points", "saddles"):
        assert_same(*(getattr(one, part) for one, _ in found))
    assert name != "photograph" or found[1][1] < 0.8 * found[0][1]


@pytest.mark.parametrize(
    "options", [{}, {"alpha": 0.7, "reduce": 2}, {"family": "affine", "eccentricity": 2, "orientation": 30}]
)
def test_a_field_on_disk_gives_the_same_points_and_paths(options, on_disk, tmp_path, monkeypatch):
    types = ["top-point", "scale-space-saddle", "laplacian-top-point"]
    space = ScaleSpace(PHOTO[:70, :43], **options)
    points, paths = find_points(space, types), trace_paths(space)
    on_disk()
    space = ScaleSpace(PHOTO[:70, :43], **options)
    assert_same(find_points(space, types), points)
    assert space.builder.on_disk and len(points) > 50
    monkeypatch.setattr(tracing, "sweep", swept := Mock(wraps=tracing.sweep))
    assert_same(trace_paths(space), paths)
    assert swept.called  # since the points were found without keeping the paths
    assert not any(tmp_path.iterdir())


def test_top_points_alone_spare_the_memory_unless_the_disk_is_full(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setattr(store, "MOST_FOR_ONE_PASS", 0)
    alone, with_paths, no_room = (ScaleSpace(PHOTO[:32]) for _ in range(3))
    trace_paths(with_paths)
    assert_same(find_points(alone), find_points(with_paths))
    usage = shutil.disk_usage(".")
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: usage._replace(free=1000))
    assert_same(find_points(no_room), find_points(with_paths))
    assert [space.builder.on_disk for space in (alone, with_paths, no_room)] == [True, False, False]


def test_the_file_ends_with_its_space(on_disk):
    on_disk()
    space = ScaleSpace(PHOTO[:32])
    find_points(space)
    file, kept = space.builder._store._file, weakref.ref(space)
    del space
    gc.collect()
    assert kept() is None and file.closed


def test_a_full_disk_is_refused_and_spoils_nothing(on_disk, monkeypatch):
    expected, usage = find_points(ScaleSpace(PHOTO[:32])), shutil.disk_usage(".")
    on_disk()
    space = ScaleSpace(PHOTO[:32])
    with monkeypatch.context() as patch, pytest.raises(memory.TooLarge, match=r"disk.*--reduce"):
        patch.setattr(shutil, "disk_usage", lambda folder: usage._replace(free=1000))
        find_points(space)
    assert_same(find_points(space), expected)


def test_paths_are_refused_where_only_points_fit(on_disk, monkeypatch):
    on_disk()
    space = ScaleSpace(PHOTO)
    cells = space.builder._field.grids[:, 1:].prod(axis=1).sum()
    monkeypatch.setattr(memory, "available_memory", lambda: cells * (tracing._PATHS_A_CELL["u"] - 1))
    monkeypatch.setattr(memory, "_UNCHECKED", 0)
    assert len(find_points(space)) > 100
    with pytest.raises(memory.TooLarge, match="GB of memory"):
        trace_paths(space)


@pytest.mark.parametrize("alpha", [1, 0.6, 0.01])
@pytest.mark.parametrize("sigma", [0.3, 2.9, 11, 400])
def test_slices_in_strips_are_the_whole_series(alpha, sigma):
    image = 5 + noise((37, 250))
    space, series = ScaleSpace(image, alpha), Series(image, alpha)
    for dx in (0, 4):
        expected = series.grid(np.arange(250), np.arange(37), sigma, dx, 0)
        assert space.slice(sigma, dx=dx) == pytest.approx(expected, abs=1e-12, rel=0)


def test_flat_pixels_do_not_depend_on_the_bands(monkeypatch):
    monkeypatch.setattr(floor, "_BAND", 100)
    image = np.pad(noise((9, 14)), [(20, 11), (5, 12)])
    cross = ndimage.generate_binary_structure(2, 1)
    flat = ndimage.morphological_gradient(image, footprint=cross) == 0
    expected = np.where(flat, ndimage.distance_transform_edt(flat) + 0.5, 0)
    assert ScaleSpace(image).noise_floor.flatness == pytest.approx(expected)


def test_a_coarse_preview_needs_no_finer_octave_and_no_search_for_flat_pixels(monkeypatch):
    monkeypatch.setattr(builder, "passes_to_fill", filled := Mock(wraps=builder.passes_to_fill))
    monkeypatch.setattr(scale_space, "with_flatness", searched := Mock(wraps=scale_space.with_flatness))

    def finest_level():
        return min(call.args[1].min() for call in filled.call_args_list)

    space = ScaleSpace(np.pad(PHOTO[:48], 24))
    preview = tracing.trace_above(space, 4).top_points
    assert finest_level() > 3 and not searched.called
    whole = find_points(space, sigma_from=space.builder.past_seam(4))
    assert finest_level() < 1.1 and searched.called
    assert len(whole) and places(preview) == pytest.approx(places(whole), abs=1e-3)
