"""What stands in for a large image is very nearly what comes later, and is marked as a preview."""

import io
from dataclasses import replace

import numpy as np
import PIL.Image
import pytest
from patterns import photograph
from pictures import scene_of
from scipy.spatial import KDTree

from scalescope.core import InputError, ScaleSpace, find_points
from scalescope.core.data.images import thumbnails
from scalescope.core.data.images.options import ImageOptions
from scalescope.core.data.images.reading import read_image
from scalescope.core.data.images.source import Source
from scalescope.core.space.previews import part_around
from scalescope.core.space.recipe import Recipe
from scalescope.core.structure.level_sets.slice_points import critical_points_at
from scalescope.viz.content.needs import Results
from scalescope.viz.content.spaces import image_of
from scalescope.viz.scene.lens import Lens
from scalescope.viz.scene.model import Scene
from scalescope.viz.scene.plan import ExtentSlot, LayerSlot, plan_for, read_inputs


def jpeg(pixels, orientation=1):
    file, exif = io.BytesIO(), PIL.Image.Exif()
    exif[0x0112] = orientation
    picture = PIL.Image.fromarray(np.round(255 * pixels).astype(np.uint8)).convert("RGB")
    picture.save(file, "JPEG", quality=95, exif=exif)
    return Source("a.jpg", file.getvalue())


def pair_of_blobs():
    """On 1300 x 1203 pixels. They merge near sigma 60."""
    y, x = np.ogrid[:1203, :1300]
    return sum(
        h * np.exp(-((x - a) ** 2 + (y - 500) ** 2) / (2 * 30**2)) for a, h in ((560, 0.9), (740, 0.6))
    )


def slot_of(scene, id):
    return LayerSlot(0, [layer.id for layer in scene.spaces[0].layers].index(id))


@pytest.mark.parametrize("orientation", [1, 3, 6])
def test_a_jpegs_thumbnail_is_the_mean_of_its_blocks(orientation, monkeypatch):
    monkeypatch.setattr(thumbnails, "LARGE", 1000)
    source = jpeg(photograph("camera", (96, 128)), orientation)
    whole = read_image(source).pixels
    image, shape = thumbnails.jpeg_thumbnail(source, ImageOptions())
    means = whole.reshape(len(whole) // 8, 8, -1, 8).mean(axis=(1, 3))
    assert shape == whole.shape and np.abs(image.pixels - means).max() < 1.5 / 255


@pytest.mark.parametrize("as_jpeg", [True, False])
def test_the_overview_has_the_coarse_top_point_of_the_whole(as_jpeg):
    source = jpeg(pair_of_blobs()) if as_jpeg else Source.from_array("a", pair_of_blobs())
    scene = Scene.of(Recipe(source))
    results, plan = read_inputs(scene), plan_for(scene)
    assert (image_of(scene.spaces[0].recipe) in results) != as_jpeg
    early = results.value(plan[slot_of(scene, "top-points")][-1])
    # Gaussians stay Gaussians, so the fold of their sum along the line between them has a closed form.
    x, widths = np.arange(560, 741, 0.05), np.arange(40, 90, 0.02)[:, None]
    slope = sum(-h * (x - a) * np.exp(-((x - a) ** 2) / (2 * widths**2)) for a, h in ((560, 0.9), (740, 0.6)))
    last = np.flatnonzero((slope[:, 1500:] > 0).any(axis=1))[-1]
    fold = x[1500 + slope[last, 1500:].argmax()], 500, np.sqrt(widths[last, 0] ** 2 - 30**2)
    assert not early.final and np.asarray(early.table)[0] == pytest.approx(fold, abs=0.3)
    assert results.value(plan[ExtentSlot(0)][-1]) == results.value(plan[ExtentSlot(0)][0])


def test_a_large_jpeg_that_is_cut_short_is_refused_at_once():
    with pytest.raises(InputError, match=r"a\.jpg.*truncated"):
        read_inputs(Scene.of(Recipe(Source("a.jpg", jpeg(pair_of_blobs()).data[:-3000]))))


@pytest.mark.parametrize(
    ("settings", "x", "y", "sigma"),
    [
        ({}, (100, 130), (60, 90), (1.5, 4)),
        ({}, (0, 150), (150, 255), (13, 30)),
        ({"alpha": 0.5, "sigma_min": 2}, (225, 255), (100, 130), (2, 4)),
        ({"spacing": (1, 1.5), "crop": (20, 30, 220, 200), "reduce": 2}, (90, 130), (60, 90), (3, 6)),
    ],
)
def test_a_part_has_the_top_points_of_the_whole(settings, x, y, sigma):
    space = ScaleSpace(photograph("camera", (256, 256)), **settings)
    early, real = (
        np.asarray(find_points(one, "top-point")) for one in (part_around(space, x, y, sigma), space)
    )
    low, high = np.array([x, y, sigma]).T
    near = 0.03 if space.alpha == 1 else 0.2  # sigmas; a long tail reaches what the part leaves out
    for some, others in ((early, real), (real, early)):
        inside = some[((some > low * 1.01) & (some < high * 0.99)).all(axis=1)]
        assert len(inside) and (KDTree(others).query(inside)[0] < near * inside[:, 2]).all()


def test_only_levels_that_come_from_the_pixels_have_parts():
    pixels, ranges = photograph("camera", (128, 128)), ((60, 64), (60, 64), (2, 3))
    assert part_around(ScaleSpace(pixels), *ranges)
    assert part_around(ScaleSpace.from_volume([pixels] * 4, [1, 2, 3, 4]), *ranges) is None
    assert part_around(ScaleSpace(pixels, family="perona-malik"), *ranges) is None


def test_the_lens_shows_its_paths_without_the_whole_field():
    scene = scene_of(photograph("camera", (256, 256)), ["paths", "ux"])
    scene = scene.with_lens(replace(Lens(120, 80, 2), spotlight=False))
    results, plan = Results(), plan_for(scene)
    options = [plan[slot_of(scene, id)] for id in ("paths", "ux")]
    paths, surface = (results.value(preview) for _, preview in options)
    assert not any(one.remembers("builder") for one in results.values() if isinstance(one, ScaleSpace))
    real_paths, real_surface = (results.value(real) for real, _ in options)
    assert (paths.final, paths.note, surface.note) == (False, f"{real_paths.note}…", "in the lens…")
    assert KDTree(real_surface.mesh.points).query(surface.mesh.points)[0].mean() < 0.01


def test_the_points_of_a_slice_are_its_critical_points():
    y, x = np.mgrid[:90, :120] + 0.5
    space = ScaleSpace(np.cos(np.pi * x / 40) + 2 * np.cos(np.pi * y / 30))
    for sigma in (2.0, 9.0):
        found = {
            (round(x + 0.5), round(y + 0.5)): k
            for x, y, k in zip(*critical_points_at(space, sigma), strict=True)
        }
        assert found == {(40, 30): 1, (80, 30): 2, (40, 60): 2, (80, 60): 0}
