"""The Methods menu: what most people do, and then the studies in their groups."""

from functools import partial

from PySide6.QtWidgets import QMenu

from scalescope.app.window.counting import Counting
from scalescope.app.window.locating import Locating
from scalescope.app.window.menus.entries import Toolbar, add
from scalescope.app.window.parts import WindowParts
from scalescope.viz.studies.catalogue import EVERYDAY, PURPOSES, STUDIES


def add_methods(
    menu: QMenu, window: WindowParts, bar: Toolbar, counting: Counting, locating: Locating
) -> None:
    in_2d = window.stacks.only_in_2d
    find = add(menu, "Find &spots", counting.start, "Ctrl+F", "spots", "Count and measure spots of any size")
    bar.add(find, "Find spots")
    for text, command, tip in (
        ("&Locate an object…", locating.from_file, "Find where this image shows a file's object"),
        ("Find &more like this", locating.with_lasso, "Draw around a thing, and find its copies"),
    ):
        add(menu, text, in_2d("searches for objects", command), tip=tip)
    _add_reconstructing(menu, window, bar)
    for heading, studies in STUDIES.items():
        if heading == EVERYDAY:
            menu.addSeparator()
        group = menu if heading == EVERYDAY else menu.addMenu(heading)
        for title, place in studies.items():
            add(group, f"{title}…", in_2d("these studies", partial(window.study, place)), tip=PURPOSES[title])


def _add_reconstructing(menu: QMenu, window: WindowParts, bar: Toolbar) -> None:
    pages = window.pages

    def turn() -> None:
        pages.setCurrentIndex(1 - pages.currentIndex())

    action = add(
        menu, "&Reconstruct and edit", window.stacks.only_in_2d("reconstruction and editing", turn),
        "Ctrl+R", "reconstruct", "Rebuild the image from the shown points, and edit them")  # fmt: skip
    bar.add(action, "Reconstruct").setCheckable(True)
    for signal in (pages.currentChanged, action.triggered):
        signal.connect(lambda: action.setChecked(window.reconstructing))
