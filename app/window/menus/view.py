"""The View menu."""

from collections.abc import Callable
from functools import partial

from PySide6.QtGui import QAction, QActionGroup
from PySide6.QtWidgets import QMenu

from scalescope.app.widgets.files import preferences
from scalescope.app.widgets.theme import THEMES, apply_theme
from scalescope.app.window.menus.entries import Toolbar, add
from scalescope.app.window.parts import WindowParts
from scalescope.viz.scene.camera import VIEWS

_THEME = "For panels and menus. The scene keeps its own background."


def add_moving(view: QMenu, window: WindowParts, bar: Toolbar) -> None:
    navigation = window.viewport.navigation
    fly = add(
        view,
        "&Fly",
        lambda: navigation.set_flying(not navigation.flying),
        "F",
        "fly",
        "Move through the scene with W A S D, and drag to look",
    )
    bar.add(fly, "Fly").setCheckable(True)
    navigation.flying_changed.connect(fly.setChecked)
    document, aiming = window.document, window.lens.aiming
    lens = add(view, "Le&ns", aiming.toggle, "L", "lens", "Look closely at the selected point, or anywhere")
    bar.add(lens, "Lens").setCheckable(True)
    for signal in (document.changed, lens.triggered):
        signal.connect(lambda: lens.setChecked(bool(document.scene.lens)))
    for name, text, keys, picture, tip in (
        ("default", "&Reset view", "R", "reset", "Show the whole scene"),
        ("top", "&Top view", "T", "top", "Look straight down on the image, without perspective"),
        ("side", "&Side view", "V", "side", "Look along the image's y axis, without perspective"),
    ):
        bar.add(add(view, text, partial(navigation.go_to, VIEWS[name]), keys, picture, tip), picture.title())
    _add_saved_views(view.addMenu("Saved &views"), window)
    add(
        view,
        "Play through s&cale",
        window.scale_bar.play.toggle,
        "P",
        tip="Let the slice rise, over and over",
    )
    spatial = view.actions()

    def follow() -> None:
        for action in spatial:
            action.setEnabled(not window.reconstructing)

    window.pages.currentChanged.connect(follow)


def add_panels(view: QMenu, window: WindowParts, bar: Toolbar) -> None:
    docks = window.docks
    for title, keys, picture, tip in (
        ("2D view", "Ctrl+2", "slice", "Show the slice with its critical points"),
        ("Table", "Ctrl+T", "table", "List all points or paths"),
        ("Inspector", "Ctrl+I", "", "The numbers of the selected point or path"),
        ("Hierarchy", "Ctrl+Shift+H", "", "Which extremum merges into which, as a tree"),
        ("Settings", "Ctrl+B", "", "The sidebar with the scale space, filter and layers"),
    ):
        toggle: Callable[[], object] = partial(docks.toggle, title)
        if title == "Hierarchy":
            toggle = window.stacks.only_in_2d("hierarchies", toggle)
        action = add(view, title, toggle, keys, picture, tip)
        action.setCheckable(True)
        docks.tick_while_open(title, action)
        if picture:
            bar.add(action, title)
    add(view, "Reset &layout", docks.reset, tip="Put the panels back as they were at first")
    view.addSeparator()
    themes, group = view.addMenu("T&heme"), QActionGroup(view)
    for name in THEMES:
        action = group.addAction(add(themes, name.title(), partial(_choose_theme, name), tip=_THEME))
        action.setCheckable(True)
        action.setChecked(name == preferences().value("theme", THEMES[0]))


def _add_saved_views(menu: QMenu, window: WindowParts) -> None:
    document, tours = window.document, window.tours
    add(
        menu,
        "&Save this view",
        tours.save_view,
        "Ctrl+D",
        tip="Keep the camera's place, for a number key or a flight",
    )
    others = (
        add(menu, "&Fly through them", tours.through_views, tip="Visit the saved views in turn"),
        add(menu, "Forget &all", tours.forget_views, tip="Empty the list of saved views"),
    )
    menu.addSeparator()
    listed: list[QAction] = []

    def refresh() -> None:
        count = len(document.scene.views)
        for n in range(len(listed), count):
            keys = str(n + 1) if n < 9 else ""
            show = partial(lambda n: tours.show(document.scene.views[n]), n)
            listed.append(add(menu, f"View {n + 1}", show, keys, tip="Fly back to this place"))
        for n, action in enumerate(listed):
            action.setVisible(n < count)
        for action in others:
            action.setEnabled(count > 0)

    document.changed.connect(refresh)


def _choose_theme(name: str) -> None:
    preferences().setValue("theme", name)
    apply_theme(name)
