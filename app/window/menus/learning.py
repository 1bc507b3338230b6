"""The Gallery and Help menus."""

from functools import partial

from PySide6.QtWidgets import QMenu

from scalescope.app.widgets.text import tooltip
from scalescope.app.window import help
from scalescope.app.window.menus.entries import add
from scalescope.app.window.parts import WindowParts
from scalescope.viz.scene.gallery import GALLERY


def add_gallery(menu: QMenu, window: WindowParts) -> None:
    menu.addAction("Figures of Kanters (2007), remade").setEnabled(False)
    for number, figure in GALLERY.items():
        show = partial(window.opener.open_figure, number)
        add(menu, f"{figure.title} (figure {number})", show, tip=tooltip(figure.caption))


def add_help(menu: QMenu, window: WindowParts) -> None:
    add(menu, "&Guided tour", window.start_tour, tip="From one blob to a photograph. Your scene is kept.")
    for text, show, keys, tip in (
        ("Ma&nual", help.show_manual, "F1", "Concepts, how-tos and reference, offline"),
        ("&Mouse and keys", help.show_keys, "Shift+F1", "How to move, fly and select"),
        ("&About ScaleScope", help.show_about, "", "The version, and where the methods come from"),
    ):
        add(menu, text, partial(show, window), keys, tip=tip)
