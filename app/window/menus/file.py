"""The File menu, apart from its exports."""

from functools import partial

from PySide6.QtWidgets import QMenu

from scalescope.app.widgets.files import ask_to_open
from scalescope.app.widgets.text import menu_text
from scalescope.app.window.menus.entries import Toolbar, add
from scalescope.app.window.opening import FILES, POINTS, VOLUMES, recent_files
from scalescope.app.window.parts import WindowParts
from scalescope.core.space.samples import SAMPLES, STACKS
from scalescope.viz.scene.gallery import SAMPLE_NOTES


def add_opening(file: QMenu, window: WindowParts, bar: Toolbar) -> None:
    ask = partial(ask_to_open, window, "Open", FILES, window.opener.open_files)
    bar.add(add(file, "&Open…", ask, "Ctrl+O", "open", "Open an image or a session"), "Open")
    recent = file.addMenu("Open &recent")
    recent.aboutToShow.connect(partial(_list_recent, recent, window))
    samples = bar.add_menu(file.addMenu("Sa&mples"), "samples", "Open a built-in image")
    for name in (*SAMPLES, *STACKS):
        add(samples, name, partial(window.opener.open_sample, name), tip=SAMPLE_NOTES.get(name, ""))


def add_saving(file: QMenu, window: WindowParts) -> None:
    saver = window.saver
    add(file, "&Save session", saver.save, "Ctrl+S", tip="Write the images, settings and camera to one file")
    add(
        file,
        "Save session &as…",
        saver.save_as,
        "Ctrl+Shift+S",
        tip="Write a new file, and leave the old one",
    )
    unsaved = file.addMenu("&Unsaved scenes")
    unsaved.aboutToShow.connect(partial(_list_unsaved, unsaved, window))
    window.document.changed.connect(lambda: unsaved.setEnabled(bool(window.document.aside)))


def add_importing(file: QMenu, window: WindowParts) -> None:
    points = partial(ask_to_open, window, "Import points", POINTS, window.opener.add_points)
    volume = partial(ask_to_open, window, "Import volume", VOLUMES, window.opener.import_volume)
    add(file, "Import &points…", points, tip="Show a point file as a layer over this image")
    add(file, "&Import volume…", volume, tip="Open a stack of blurred images that another program made")


def _list_unsaved(menu: QMenu, window: WindowParts) -> None:
    menu.clear()
    for draft in reversed(window.document.aside):
        add(
            menu, menu_text(draft.name), partial(window.bring_back, draft), tip="Go on with this unsaved work"
        )
    menu.addSeparator()
    add(
        menu,
        "&Discard these…",
        window.saver.discard_aside,
        tip="Give up the unsaved work that is listed here",
    )


def _list_recent(menu: QMenu, window: WindowParts) -> None:
    menu.clear()
    for path in recent_files():
        add(
            menu,
            menu_text(f"{path.name}  —  {path.parent}"),
            partial(window.opener.open_files, [path]),
            tip="Read it again from the disk",
        )
    if menu.isEmpty():
        menu.addAction("No recent files").setEnabled(False)
