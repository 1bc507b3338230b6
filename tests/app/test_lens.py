"""The lens in the real window."""

import numpy as np
import pytest
from driver import LEFT, NO_KEYS
from patterns import photograph
from pictures import scene_of
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from scalescope.viz.content.filter import Selection
from scalescope.viz.content.shapes import from_drawing
from scalescope.viz.scene.lens import Lens
from scalescope.viz.stage.layout import box_corners

SURFACES = "Surface ux = 0", "Surface uy = 0", "Surface det H = 0"


@pytest.fixture
def app(start):
    driver = start(scene_of(photograph("camera", (64, 64)), ["image", "paths", "top-points"], sigma_max=12))
    driver.settle()
    return driver


def on_screen(app, points):
    viewport = app.window.viewport
    return viewport.camera().project(points, viewport.size().toTuple(), False)[:, :2]


def drag(app, start, step, keys=NO_KEYS):
    start, end = QPoint(*map(round, start)), QPoint(*map(round, np.add(start, step)))
    QTest.mousePress(app.canvas, LEFT, keys, start)
    for place in ((start + end) / 2, end):
        QTest.mouseMove(app.canvas, place)
    QTest.mouseRelease(app.canvas, LEFT, keys, end)
    app.settle()


def test_a_top_point_is_two_clicks_from_its_surfaces(app):
    point = app.content("Top points").points[:1]
    (place,) = on_screen(app, app.window.viewport.stage.placements[0](point))
    app.click(app.canvas, QPoint(*map(round, place)))
    app.settle()
    app.choose("Lens")
    app.settle()
    assert app.scene.lens.focus == pytest.approx(np.ravel(from_drawing(point)))
    assert app.scene.sigma == app.scene.lens.sigma
    for name in SURFACES:
        assert (
            np.linalg.norm(app.content(name).mesh.points - point, axis=1).min() < 0.1 * app.scene.lens.sigma
        )
    first = app.scene.lens
    app.window.document.select(Selection(0, "top-point", app.scene.selection.index + 1))
    app.until(lambda: app.scene.lens != first)
    assert app.scene.lens.focus == pytest.approx(app.window.inspector.found.place)
    app.choose("Undo")
    assert app.scene.lens == first
    app.choose("Lens")
    assert app.scene.lens is None and not app.window.document.space.shows_defining_layers("top-point")


def test_the_lens_is_dragged_resized_and_typed(app):
    app.choose("Lens")
    form, stage = app.window.sidebar.lens.form, app.window.viewport.stage
    app.type(form, "sigma", "3")
    app.settle()
    first, camera = app.scene.lens, app.scene.camera
    corners = on_screen(app, box_corners(stage.lenses[0].low, stage.lenses[0].high))
    drag(app, corners[:2].mean(axis=0), (40, 0))
    moved = on_screen(app, box_corners(stage.lenses[0].low, stage.lenses[0].high))
    assert (moved - corners).mean(axis=0) == pytest.approx([40, 0], abs=2) and app.scene.lens.sigma == 3
    drag(app, moved[moved[:, 0].argmax()], (60, 0))
    assert app.scene.lens.reach == pytest.approx(4 * 2**0.5, abs=0.05) and app.scene.camera == camera
    for _ in range(2):
        app.choose("Undo")
    assert app.scene.lens == first
    app.type(form, "x", "900")
    assert app.scene.lens.x == 63 and not app.message


def test_no_surface_stands_in_for_another_while_the_lens_moves(app):
    app.choose("Lens")
    app.settle()
    seen = []
    app.window.jobs.changed.connect(lambda: seen.append({id(app.content(name)) for name in SURFACES}))
    app.window.lens.aiming.edit(x=20.0)
    app.settle()
    assert seen and all(len(meshes) == 3 for meshes in seen)


def test_the_lens_keeps_ahead_of_the_camera(app):
    app.window.document.edit(lambda scene: scene.with_lens(Lens(5, 5, 1, 2, 0.3, "dimmed", follows="camera")))
    app.choose("Fly")
    app.hold(Qt.Key.Key_W)
    app.until(lambda: app.scene.lens.x != 5)
    app.pixels()
    (box,) = app.window.viewport.stage.lenses
    corners, middle = (
        on_screen(app, box_corners(box.low, box.high)),
        np.array(app.canvas.size().toTuple()) / 2,
    )
    assert (corners.min(axis=0) < middle).all() and (middle < corners.max(axis=0)).all()


def test_the_2d_view_keeps_its_circles_in_a_close_up(app):
    app.window.document.edit_part("flat", backdrop="image")
    app.choose("2D view")
    app.until(lambda: app.window.section.canvas.circles)
    app.settle()
    whole = app.window.section.canvas.circles[0].places
    app.window.document.edit(lambda scene: scene.with_lens(Lens(20, 20, 2)))
    app.settle()
    assert len(app.content("Top points").points) != len(whole)
    assert np.array_equal(app.window.section.canvas.circles[0].places, whole)
