"""The real window, under real events."""

import numpy as np
import pytest
import pyvista as pv
from pictures import coloured, pair, read_csv, scene_of
from PIL import Image
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QMenu
from skimage import data

from scalescope.core import ScaleSpace, find_points, load_image
from scalescope.core.space.samples import SAMPLES, sample
from scalescope.viz.content import structure
from scalescope.viz.content.shapes import from_drawing
from scalescope.viz.scene import palette
from scalescope.viz.scene.model import Scene

Key = Qt.Key


def test_open_change_alpha_fly_screenshot_and_export(app, tmp_path):
    file = tmp_path / "coins ü.png"
    Image.fromarray(data.coins()[:120, :160]).save(file)
    app.choose("Open…")
    app.give_file(file)
    first = app.pixels()
    assert app.window.windowTitle().startswith("coins ü.png")
    for colour in (palette.ORANGE, palette.SKY, palette.GREEN, palette.YELLOW):
        assert coloured(first[150:], colour).sum() > 100  # below the legend

    app.type(app.window.sidebar.space.form, "alpha", "0.75")
    assert app.content("Top points") is None  # those of alpha 1 are gone at once
    second = app.pixels()
    truth = find_points(ScaleSpace(load_image(file), alpha=0.75))
    assert f"of {len(truth):,} top points" in app.window.status.counts.text()
    assert (first != second).any(axis=2).mean() > 0.01

    app.choose("Fly")
    assert app.window.viewport.keys.isVisible()
    before = app.scene.camera
    app.hold(Key.Key_W)
    step = app.scene.camera.eye - before.eye
    assert step / np.linalg.norm(step) == pytest.approx(-before.axes[2])
    flown = app.pixels()
    assert (flown != second).any(axis=2).mean() > 0.1

    app.choose("Screenshot…")
    dialog = app.dialog()
    app.type(dialog.form, "width", str(flown.shape[1]), Key.Key_Tab)
    app.type(dialog.form, "height", str(flown.shape[0]))
    app.give_file(tmp_path / "shot.png")
    shot = np.asarray(Image.open(tmp_path / "shot.png"))
    assert shot.shape == flown.shape
    assert np.corrcoef(shot.ravel(), flown.ravel())[0, 1] > 0.9

    app.choose("Top points…")
    app.give_file(tmp_path / "points.csv", choice=1)
    table = read_csv(tmp_path / "points.csv")
    for name in ("x", "y", "sigma"):
        assert table[name] == pytest.approx(getattr(truth, name), abs=1e-6)
    assert list(table["kind"]) == list(truth.kind)


def test_filter_acts_without_recomputing(start):
    app = start(Scene.of(sample("MR brain")))
    app.settle()
    started = []
    app.window.jobs.changed.connect(lambda: started.extend(job.label for job in app.window.jobs.running))
    panel = app.window.sidebar.filter
    app.type(panel.form, "paths", "7")
    app.settle()
    paths, points = app.content("Critical paths"), app.content("Top points")
    assert set(paths.index) == set(range(7)) and 0 < points.shown < 20
    assert f"7 of {paths.total} critical paths" in app.window.status.counts.text()
    slider = panel.form.controls["paths"].slider
    app.click(slider, QPoint(slider.width() - 1, 5))
    panel.scales.setValue((250, 750))
    app.settle()
    assert app.scene.filter.paths is None
    sigma = from_drawing(app.content("Critical paths").points)[2]
    assert (sigma.min(), sigma.max()) == pytest.approx((2, 8))
    assert started and not any(started)  # only quick work, which has no label


def test_every_layer_changes_the_picture_and_takes_its_settings(app):
    for name in ("Image", "Critical paths", "Top points"):
        app.tick(name)
    app.window.document.edit_part("view", legend=False)
    empty = app.pixels()
    for layer in app.scene.spaces[0].layers:
        app.tick(layer.name)
        assert (app.pixels() != empty).any(axis=2).sum() > 50, layer.name
        app.tick(layer.name)
    app.tick("Surface ux = 0")
    form = app.unfold("Surface ux = 0")
    app.type(form, "fade", "0")  # most of this image is flat
    next(a for a in form.controls["colour"].button.menu().actions() if a.text() == "Green").trigger()
    assert coloured(app.pixels(), palette.GREEN).mean() > 0.02
    app.type(form, "opacity", "0")
    assert not coloured(app.pixels(), palette.GREEN).any()


def test_the_slice_follows_its_slider(app):
    slider = app.window.scale_bar.control.slider
    app.click(slider, slider.rect().center())
    app.settle()
    assert app.content("Slice").sigma == pytest.approx(32**0.5, rel=0.02)
    app.choose("Play through scale")
    app.until(lambda: app.content("Slice").sigma > 6.5)


def test_orbit_pan_zoom_and_views(app):
    home = app.window.viewport.camera()
    app.drag(80, 0)
    assert app.scene.camera.azimuth < home.azimuth and app.scene.camera.focus == pytest.approx(home.focus)
    turned = app.scene.camera
    app.drag(50, 20, Qt.MouseButton.RightButton)
    moved = app.scene.camera.project(turned.focus[None], (app.canvas.width(), app.canvas.height()), False)[0]
    assert moved[:2] == pytest.approx([app.canvas.width() / 2 + 50, app.canvas.height() / 2 + 20])
    app.wheel(2)
    assert app.scene.camera.distance < 0.8 * home.distance
    for text, elevation in (("Top view", 90), ("Side view", 0), ("Reset view", home.elevation)):
        app.choose(text)
        assert app.scene.camera.elevation == elevation
    assert app.window.viewport.camera() == home


def test_flying_looks_around_from_one_place(app):
    app.choose("Fly")
    before = app.scene.camera
    app.drag(60, -30)
    assert app.scene.camera.eye == pytest.approx(before.eye)
    assert -app.scene.camera.axes[2] @ before.axes[0] > 0 and app.scene.camera.elevation < before.elevation
    app.hold(Key.Key_E, 50)
    assert (
        app.scene.camera.eye[:2] == pytest.approx(before.eye[:2]) and app.scene.camera.eye[2] > before.eye[2]
    )


def test_drop_recent_files_and_samples(app, tmp_path):
    file = tmp_path / "a&b <i>.npy"
    np.save(file, pair())
    app.drop(file)
    assert app.content("Top points").total == 1
    app.choose("Dumbbell")
    app.settle()
    assert app.content("Top points").kinds == ("annihilation", "creation")
    menu = next(menu for menu in app.window.findChildren(QMenu) if "recent" in menu.title())
    menu.aboutToShow.emit()
    assert menu.actions()[0].text().startswith("a&&b <i>.npy")
    menu.actions()[0].trigger()
    app.settle()
    assert app.scene.spaces[0].name == file.name
    assert all(app.action(name) for name in SAMPLES)


def test_bad_input_is_a_message_and_leaves_the_scene(app, tmp_path):
    scene, form = app.scene, app.window.sidebar.space.form
    (tmp_path / "notes.png").write_text("not a picture")
    app.drop(tmp_path / "notes.png")
    assert "notes.png" in app.message and "not an image" in app.message
    for name, text, cause in (
        ("alpha", "0", "above 0"),
        ("alpha", "x", "number"),
        ("sigma_max", "0.5", "below"),
    ):
        app.type(form, name, text)
        assert cause in app.message
    assert app.scene == scene and form.controls["alpha"].field.text() == "1"


def test_a_failure_in_the_worker_is_a_message(app, monkeypatch):
    def fail(space, of, progress):
        raise MemoryError

    monkeypatch.setattr(structure._structure, "function", fail)
    app.type(app.window.sidebar.space.form, "alpha", "0.9")
    app.settle()
    assert "not enough memory" in app.message
    monkeypatch.undo()
    app.choose("Undo")
    app.settle()
    assert app.scene.spaces[0].recipe.settings.alpha == 1 and app.content("Critical paths").final


def test_cancel_resume_and_newer_requests(start):
    app = start(scene_of(data.camera(), alpha=0.6))
    app.until(lambda: app.window.status.button.isVisible())
    app.click(app.window.status.button)
    app.settle()
    paths = app.content("Critical paths")
    assert app.window.status.activity.text() == "Cancelled" and (paths is None or not paths.final)
    app.click(app.window.status.button)
    assert app.window.scheduler.busy
    for alpha in ("0.7", "0.8", "1"):
        app.type(app.window.sidebar.space.form, "alpha", alpha)
    app.type(app.window.sidebar.space.form, "sigma_min", "3")
    app.settle()
    assert app.content("Top points").total == len(find_points(ScaleSpace(data.camera(), sigma_min=3)))


def test_closing_in_mid_computation_stops_the_work(start):
    find_points(ScaleSpace(pair()))  # compiling cannot be stopped
    app = start(scene_of(np.tile(data.camera(), (2, 2))))
    app.until(lambda: any(job.label == "Tracing critical paths" for job in app.window.jobs.running))
    jobs = dict(app.window.jobs.running)
    app.window.close()
    assert all(job.value is None and not thread.is_alive() for job, thread in jobs.items() if job.label)


def test_export_paths_and_surfaces(app, tmp_path):
    app.type(app.window.sidebar.filter.form, "paths", "2")
    app.choose("Critical paths…")
    app.give_file(tmp_path / "two.csv")
    assert set(read_csv(tmp_path / "two.csv")["path"]) == {0, 1}
    app.choose("Critical paths…")
    app.give_file(tmp_path / "all", choice=3)
    assert pv.read(tmp_path / "all.vtp").n_lines == app.content("Critical paths").total
    app.choose("Surfaces…")
    assert "No surface" in app.message
    app.tick("Surface uy = 0")
    app.choose("Surfaces…")
    app.give_file(tmp_path / "uy.ply", choice=1)
    assert pv.read(tmp_path / "uy.ply").n_cells == app.content("Surface uy = 0").mesh.n_cells > 0


def test_a_screenshot_for_paper_is_white_and_leaves_the_scene_dark(app, tmp_path):
    scene = app.scene
    app.choose("Screenshot…")
    app.dialog().edit(width=300, height=200, for_paper=True)
    app.dialog().accept()
    app.give_file(tmp_path / "paper.png")
    with Image.open(tmp_path / "paper.png") as shot:
        assert shot.getpixel((0, 199)) == (255, 255, 255) and app.scene == scene
