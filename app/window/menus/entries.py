"""An entry of a menu, and its button on the toolbar."""

from collections.abc import Callable

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QToolButton

from scalescope.app.widgets.build import made
from scalescope.app.widgets.controls import drop_down
from scalescope.app.widgets.theme import icon
from scalescope.app.window.parts import WindowParts


def add(
    menu: QMenu, text: str, run: Callable[[], object], keys: str = "", picture: str = "", tip: str = ""
) -> QAction:
    action = menu.addAction(text)
    action.triggered.connect(lambda: run())
    action.setShortcut(QKeySequence(keys))
    if picture:
        action.setIcon(icon(picture))
    shortcut = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
    action.setToolTip(f"{tip} ({shortcut})" if picture and shortcut else tip)  # a menu shows the keys itself
    menu.setToolTipsVisible(True)
    return action


class Toolbar:
    def __init__(self, window: WindowParts) -> None:
        self._bar = window.addToolBar("Toolbar")
        self._bar.setObjectName("toolbar")
        self._bar.setMovable(False)
        self._bar.setIconSize(QSize(18, 18))
        self._bar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)

    def add(self, action: QAction, text: str) -> QAction:
        action.setIconText(text)
        self._bar.addAction(action)
        return action

    def add_menu(self, menu: QMenu, picture: str, tip: str) -> QMenu:
        button = made(QToolButton, text=menu.title().replace("&", "") + " ", icon=icon(picture), toolTip=tip)
        button.setToolButtonStyle(self._bar.toolButtonStyle())
        drop_down(button, menu)
        self._bar.addWidget(button)
        return menu

    def separate(self) -> None:
        self._bar.addSeparator()
