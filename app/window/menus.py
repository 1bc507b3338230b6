"""The menus and the toolbar."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu, QToolButton

from scalescope.app.widgets.build import made
from scalescope.app.widgets.text import menu_text
from scalescope.app.widgets.theme import THEMES, apply_theme, icon
from scalescope.app.window import help
from scalescope.app.window.dialogs import ask_to_open, preferences
from scalescope.app.window.opening import FILES, recent_files
from scalescope.core.samples import SAMPLES
from scalescope.viz.scene.camera import VIEWS

if TYPE_CHECKING:
    from scalescope.app.window.main import MainWindow


def _add(
    menu: QMenu, text: str, run: Callable[[], object], keys: str = "", picture: str = "", tip: str = ""
) -> QAction:
    action = menu.addAction(text)
    action.triggered.connect(lambda: run())
    action.setShortcut(QKeySequence(keys))
    if picture:
        action.setIcon(icon(picture))
        action.setToolTip(f"{tip} ({action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)})")
    return action


class Menus:
    def __init__(self, window: "MainWindow") -> None:
        self._window = window
        self._bar = window.addToolBar("Toolbar")
        self._bar.setObjectName("toolbar")
        self._bar.setMovable(False)
        self._bar.setIconSize(QSize(18, 18))
        self._bar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        file, edit, view, aid = map(window.menuBar().addMenu, ("&File", "&Edit", "&View", "&Help"))
        self._opening(file)
        self._bar.addSeparator()
        self._viewing(view)
        self._bar.addSeparator()
        self._exporting(file)
        file.addSeparator()
        _add(file, "&Quit", window.close, "Ctrl+Q")
        self._editing(edit)
        _add(aid, "&Mouse and keys", partial(help.show_keys, window), "F1")
        _add(aid, "&About ScaleScope", partial(help.show_about, window))

    def _tool(self, action: QAction, text: str) -> QAction:
        action.setIconText(text)
        self._bar.addAction(action)
        return action

    def _tool_menu(self, menu: QMenu, picture: str, tip: str) -> QMenu:
        button = made(QToolButton, text=menu.title().replace("&", "") + " ", icon=icon(picture), toolTip=tip)
        button.setToolButtonStyle(self._bar.toolButtonStyle())
        button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        button.setMenu(menu)
        self._bar.addWidget(button)
        return menu

    def _opening(self, file: QMenu) -> None:
        window, opener = self._window, self._window.opener
        ask = partial(ask_to_open, window, "Open", FILES, opener.open_files)
        self._tool(_add(file, "&Open…", ask, "Ctrl+O", "open", "Open an image"), "Open")
        recent = file.addMenu("Open &recent")
        recent.aboutToShow.connect(partial(self._list_recent, recent))
        samples = self._tool_menu(file.addMenu("Sa&mples"), "samples", "Open a built-in image")
        for name in SAMPLES:
            _add(samples, name, partial(opener.open_sample, name))

    def _list_recent(self, menu: QMenu) -> None:
        menu.clear()
        for path in recent_files():
            _add(
                menu,
                menu_text(f"{path.name}  —  {path.parent}"),
                partial(self._window.opener.open_files, [path]),
            )
        if menu.isEmpty():
            menu.addAction("No recent files").setEnabled(False)

    def _exporting(self, file: QMenu) -> None:
        window, exporter = self._window, self._window.exporter
        file.addSeparator()
        shoot = _add(
            file, "Scree&nshot…", lambda: exporter.screenshot(window.viewport.canvas.size().toTuple()),
            "Ctrl+P", "screenshot", "Save a picture of any size",
        )  # fmt: skip
        self._tool(shoot, "Screenshot")
        export = self._tool_menu(
            file.addMenu("&Export"), "export", "Write points, paths or surfaces to a file"
        )
        _add(export, "&Top points…", partial(exporter.points, "top-point", "top points"), "Ctrl+E")
        _add(export, "Scale-space s&addles…", partial(exporter.points, "scale-space-saddle", "saddles"))
        _add(export, "Critical &paths…", exporter.paths)
        _add(export, "&Surfaces…", exporter.surfaces)

    def _editing(self, edit: QMenu) -> None:
        document = self._window.document
        undo, redo = (
            _add(edit, "&Undo", document.undo, "Ctrl+Z"),
            _add(edit, "&Redo", document.redo, "Ctrl+Shift+Z"),
        )
        document.changed.connect(lambda: undo.setEnabled(document.can_undo))
        document.changed.connect(lambda: redo.setEnabled(document.can_redo))

    def _viewing(self, view: QMenu) -> None:
        navigation = self._window.viewport.navigation
        fly = _add(
            view, "&Fly", lambda: navigation.set_flying(not navigation.flying), "F", "fly", "Fly with W A S D"
        )
        self._tool(fly, "Fly").setCheckable(True)
        navigation.flying_changed.connect(fly.setChecked)
        for name, text, keys, picture, tip in (
            ("default", "&Reset view", "R", "reset", "Show the whole scene"),
            ("top", "&Top view", "T", "top", "Look down on the image"),
            ("side", "&Side view", "V", "side", "Look along the image's y axis"),
        ):
            self._tool(
                _add(view, text, partial(navigation.go_to, VIEWS[name]), keys, picture, tip), picture.title()
            )
        view.addSeparator()
        _add(view, "Play through s&cale", self._window.scale_bar.play.toggle, "P")
        view.addSeparator()
        themes, group = view.addMenu("T&heme"), QActionGroup(view)
        for name in THEMES:
            action = group.addAction(_add(themes, name.title(), partial(_choose_theme, name)))
            action.setCheckable(True)
            action.setChecked(name == preferences().value("theme", THEMES[0]))


def _choose_theme(name: str) -> None:
    preferences().setValue("theme", name)
    apply_theme(name)
