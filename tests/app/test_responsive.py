"""What keeps the window quick and clear. benchmarks/window.py does the timing."""

import pickle
import subprocess
import sys
import threading

import numpy as np
import pytest
from driver import Driver
from patterns import photograph
from pictures import blobs, pair, scene_of
from PySide6.QtCore import QEvent
from PySide6.QtGui import QAction, QKeyEvent
from PySide6.QtWidgets import QApplication

from scalescope.app import preparation
from scalescope.app.panels.base import SCENE
from scalescope.app.state import compiling, scheduler
from scalescope.app.widgets.controls import TextControl
from scalescope.app.window import advice, viewport
from scalescope.app.window.launch import compute_once_shown
from scalescope.app.window.main import MainWindow
from scalescope.core import ScaleSpace
from scalescope.core.families.alpha import AlphaSettings
from scalescope.viz.content import spaces, structure
from scalescope.viz.content.limits import Limits
from scalescope.viz.content.needs import Results, quick, slow
from scalescope.viz.export.picture import studio
from scalescope.viz.export.settings import Shot
from scalescope.viz.scene.compare import arranged, varied
from scalescope.viz.scene.lens import Lens
from scalescope.viz.scene.plan import AroundSlot, contents_of
from scalescope.viz.stage.layout import outline


def test_work_begins_once_the_window_is_drawn(start, qtbot):
    window = MainWindow(scene_of(pair()), Results(), held=True)
    assert window.scheduler.busy and not window.jobs.running
    compute_once_shown(window)
    app = Driver(qtbot, window)
    app.until(lambda: not window.scheduler.busy)
    assert app.content("Top points").final
    app.close()


def test_a_large_image_is_announced_once_with_ways_out(start, monkeypatch):
    monkeypatch.setattr(advice, "LARGE", 100_000)
    app = start(scene_of(blobs((300, 400), (180, 150), (220, 150), width=12)))
    app.settle()
    assert "will take long" in app.message
    assert [button.text() for button in app.window.banner.buttons] == ["Reduce by 3", "Crop…"]
    app.window.banner.buttons[0].click()
    app.settle()
    assert app.scene.spaces[0].recipe.region.reduce == 3 and not app.message
    app.window.document.undo()
    app.settle()
    assert "will take long" in app.message
    app.window.banner.hide()
    app.window.document.edit_recipe(sigma_min=4.0)
    app.settle()
    assert not app.message


@pytest.mark.parametrize("shape", [(6, 4096), (4096, 6), (2, 4096)])
def test_a_large_floor_is_the_mean_of_blocks_and_takes_no_transform(shape, monkeypatch):
    monkeypatch.setattr(AlphaSettings, "levels", lambda *_: pytest.fail("the image was transformed"))
    pixels = np.random.default_rng(0).random(shape)
    space = ScaleSpace(pixels)
    means = pixels.reshape(shape[0] // 2, 2, shape[1] // 2, 2).mean(axis=(1, 3))
    automatic = Limits(), Limits(), spaces.FLOOR_SIDE
    levels = spaces.floor.function(space, 0.0, *automatic).levels
    assert levels.shape == means.shape and np.corrcoef(levels.ravel(), means.ravel())[0, 1] > 0.999
    with pytest.raises(pytest.fail.Exception):
        spaces.floor.function(space, 2.0, *automatic)


def test_a_large_floor_has_all_its_samples_at_rest(start):
    app = start(scene_of(np.random.default_rng(0).random((16, 1500)), show=["image"]))
    app.pixels()
    (floor,) = app.window.viewport.stage.drawn.values()
    assert floor.prop.GetTexture().GetInput().GetDimensions() == (1500, 16, 1)


def test_the_2d_view_thins_crowded_points_until_zoomed_in(start):
    app = start(scene_of(np.random.default_rng(0).random((200, 200)), sigma_max=2))
    app.window.docks["2D view"].show()
    app.window.document.edit_without_undo(sigma=1.0)
    app.settle()
    canvas = app.window.section.canvas
    far = set(canvas.dots(canvas.critical))
    assert set(range(canvas.critical.shown)) <= far and len(far) < canvas.critical.total / 4
    app.wheel(8, canvas)
    assert set(canvas.dots(canvas.critical)) - far


@pytest.mark.parametrize("size", [(480, 300), (420, 420)])
def test_spaces_side_by_side_leave_room_for_the_legend(size):
    scene = arranged(varied(scene_of(pair()), 0, "alpha", [1, 0.75]), "side-by-side")
    with studio(Shot(*size)) as off_screen:
        off_screen.picture(scene, contents_of(scene, Results()))
        stage = off_screen.stage
        x, y, _ = stage.fitted(scene.camera, size).project(outline(stage.placements), size, False).T
        width, height = stage._annotations.reserved
    assert width > 50 and not ((x > size[0] - width) & (y < height)).any()
    assert x.min() > 0 and x.max() < size[0] and y.min() > 0 and y.max() < size[1]


def test_a_need_takes_no_hash_to_another_process():
    need = spaces.space_of(scene_of(pair()).spaces[0].recipe)
    hash(need)
    copy = pickle.loads(pickle.dumps(need))
    assert "_hash" not in vars(copy) and copy in {need}


def test_the_window_starts_without_the_parts_of_scipy():
    code = "import sys, scalescope.app.window.launch; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"scipy.fft", "scipy.linalg", "scipy.sparse", "scipy.special"} & set(loaded)


@pytest.fixture
def endless_tracing(monkeypatch):
    """The whole of an image is not traced until this event is set."""
    go, trace = threading.Event(), structure.structure_of

    def waiting(space, progress, of):
        while space.shape == (256, 256) and not go.wait(0.01):
            progress(0)
        return trace(space, progress, of)

    monkeypatch.setattr(structure, "structure_of", waiting)
    return go


def test_the_lens_is_traced_first_and_follows_meanwhile(start, endless_tracing):
    app = start(scene_of(photograph("camera", (256, 256)), ["image", "paths", "ux"], sigma_max=30))
    app.until(lambda: app.content("Critical paths"))
    for x in (120, 60):
        app.window.document.edit(lambda scene, x=x: scene.with_lens(Lens(x, 80, 2, outside="dimmed")))
        assert app.window.scheduler.contents(SCENE)[AroundSlot(0, app.layer("Critical paths"))]
        app.until(
            lambda x=x: (
                (marks := app.content("Critical paths"))
                and np.abs(marks.points[:, 0] - x).max() < 8.01
                and app.content("Surface ux = 0")
            )
        )
        early = app.content("Critical paths")
        assert not early.final
    endless_tracing.set()
    app.settle()
    assert app.content("Critical paths").final and app.content("Critical paths").shown == early.shown
    assert app.content("Surface ux = 0").note == "in the lens"


def test_critical_points_show_while_the_tracer_compiles(start, endless_tracing, monkeypatch):
    monkeypatch.setattr(viewport, "compiling", lambda: True)
    app = start(scene_of(photograph("camera", (256, 256)), sigma_max=5))  # too few scales for other previews
    app.until(lambda: app.content("Critical paths"))
    assert "until the tracer is compiled" in app.content("Critical paths").advice[0]
    endless_tracing.set()
    app.settle()
    assert app.content("Critical paths").lines and not app.content("Critical paths").advice


def test_quick_work_passes_work_that_waits_for_the_compiler(app, monkeypatch):
    monkeypatch.setattr(scheduler, "compiling", lambda: True)
    compiled, begun = threading.Event(), []

    @quick
    def waiting(n):
        begun.append(n)
        compiled.wait()
        return n

    plain, work = quick(lambda: "image"), app.window.scheduler
    try:
        work.plan("test", {"a": (waiting(1),), "b": (waiting(2),), "c": (plain(),)})
        app.until(lambda: work.contents("test") == {"c": "image"})
        assert begun == [1]  # one thread for a task, however often it is asked for
    finally:
        compiled.set()
    app.settle()
    assert work.contents("test") == {"a": 1, "b": 2, "c": "image"}


def test_work_that_waits_for_a_cancelled_compilation_shows_and_can_be_cancelled(app):
    compiled = threading.Event()
    stubborn = slow("Tracing")(lambda n, progress: compiled.wait() and n)
    work, status = app.window.scheduler, app.window.statusBar()
    try:
        for n in (1, 2):
            work.plan("test", {"paths": (stubborn(n),)})
        status.refresh()
        assert status.bar.isVisible() and status.button.text() == "Cancel"
        status.button.click()
        assert not status.bar.isVisible() and status.button.text() == "Resume"
    finally:
        compiled.set()
    status.button.click()
    app.settle()
    assert work.contents("test") == {"paths": 2} and not status.bar.isVisible()


def test_a_text_field_keeps_only_the_keys_for_editing_from_the_menus(app):
    field, kept = app.window.findChild(TextControl).field, set()
    for keys in (keys for action in app.window.findChildren(QAction) for keys in action.shortcuts()):
        asked = QKeyEvent(QEvent.Type.ShortcutOverride, keys[0].key(), keys[0].keyboardModifiers())
        asked.ignore()
        QApplication.sendEvent(field, asked)
        if asked.isAccepted() and keys.toString().startswith("Ctrl+"):
            kept.add(keys.toString().removeprefix("Ctrl+"))
    assert {"Z"} <= kept <= {"A", "C", "V", "X", "Y", "Z", "Shift+Z"}


def test_an_idle_window_compiles_ahead_once(app, monkeypatch, tmp_path):
    runs = tmp_path / "runs"
    monkeypatch.setattr(compiling, "_IDLE", 0.02)
    monkeypatch.setattr(compiling, "_stamp", lambda: tmp_path / "stamp")
    for status, count in ((1, 1), (0, 2), (0, 2)):
        code = f"open({str(runs)!r}, 'a').write('.'); raise SystemExit({status})"
        monkeypatch.setattr(preparation, "command", lambda *_, code=code: [sys.executable, "-c", code])
        ahead = compiling.CompilingAhead(app.window, app.window.jobs)
        ahead.start()
        app.until(lambda ahead=ahead: not ahead.isActive())
        assert len(runs.read_text()) == count


def test_compiling_ahead_ends_with_the_window():
    with subprocess.Popen(preparation.command(sys.executable, "rest"), stdin=subprocess.PIPE) as process:
        process.stdin.close()
        assert process.wait(60) == 1
