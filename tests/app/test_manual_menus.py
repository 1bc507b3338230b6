"""Every menu path of the manual, such as **File > Export > Movie**, is in the real window."""

import re
from pathlib import Path

from PySide6.QtWidgets import QAbstractButton, QLabel, QMenu, QMenuBar

from scalescope.app.widgets.section import Section

ROOT = Path(__file__).parents[2]


def plain(text):
    return text.replace("&", "").strip(" …")


def entries(place):
    """The names in a menu or a section of the sidebar, each with what it opens, if anything."""
    if isinstance(place, QMenu):
        place.aboutToShow.emit()
    if isinstance(place, QMenu | QMenuBar):
        return {plain(action.text()): action.menu() for action in place.actions()}
    texts = {plain(part.text()): None for part in place.findChildren(QLabel)}
    for button in place.findChildren(QAbstractButton):
        texts[plain(button.text())] = button.menu() if hasattr(button, "menu") else None
    return texts | {plain(part.heading.text()): part for part in place.findChildren(Section)}


def leads_somewhere(window, path):
    names = entries(window) | entries(window.menuBar())  # the toolbar's menus are buttons of the window
    for step in path.split(" > "):
        if step not in names:
            return False
        names = entries(names[step]) if names[step] else {}
    return True


def test_the_menu_paths_are_the_windows(app):
    paths = {
        " ".join(bold.split()): page.name
        for page in (ROOT / "docs").rglob("*.md")
        for bold in re.findall(r"\*\*(\w[^*]*)\*\*", page.read_text("utf-8"))
        if re.search(r"\s>\s", bold)
    }
    assert "Edit > Undo" in paths and not leads_somewhere(app.window, "File > Undo")
    assert {path: page for path, page in paths.items() if not leads_somewhere(app.window, path)} == {}


def test_the_long_menus_lead_with_everyday_work(app):
    menus = entries(app.window.menuBar())
    methods, export = entries(menus["Methods"]), entries(entries(menus["File"])["Export"])
    assert list(methods)[:2] == ["Find spots", "Locate an object"] and "Spots" in list(export)[:2]
    assert all(len([name for name in menu if name]) <= 9 for menu in (methods, export))
