"""The panels around the 3D view, and their remembered layout."""

from PySide6.QtCore import QByteArray, Qt
from PySide6.QtWidgets import QDockWidget, QMainWindow, QWidget

from scalescope.app.widgets.files import preferences

_Area = Qt.DockWidgetArea


class Docks(dict[str, QDockWidget]):
    """By title. Only the sidebar shows at first."""

    def __init__(
        self, window: QMainWindow, sidebar: QWidget, right: dict[str, QWidget], below: dict[str, QWidget]
    ) -> None:
        super().__init__()
        self._window = window
        window.setDockOptions(QMainWindow.DockOption.AllowTabbedDocks)
        window.setCorner(Qt.Corner.BottomLeftCorner, _Area.LeftDockWidgetArea)
        window.setCorner(Qt.Corner.BottomRightCorner, _Area.RightDockWidgetArea)
        self._places = {
            _Area.LeftDockWidgetArea: {"Settings": sidebar},
            _Area.RightDockWidgetArea: right,
            _Area.BottomDockWidgetArea: below,
        }
        for panels in self._places.values():
            for title, panel in panels.items():
                self[title] = QDockWidget(title, window)
                self[title].setObjectName(title)
                self[title].setWidget(panel)
        self["Settings"].setTitleBarWidget(QWidget())
        self.reset()

    def reset(self) -> None:
        for area, panels in self._places.items():
            for title in panels:
                self[title].setFloating(False)
                self._window.addDockWidget(area, self[title])
                self[title].setVisible(title == "Settings")

    def toggle(self, title: str) -> None:
        """The panels below take turns, since there is room for one."""
        below, dock = self._places[_Area.BottomDockWidgetArea], self[title]
        dock.setVisible(dock.isHidden())
        if title in below and not dock.isHidden():
            for other in set(below) - {title}:
                if not self[other].isFloating() and self._window.dockWidgetArea(
                    self[other]
                ) == self._window.dockWidgetArea(dock):
                    self[other].hide()

    def remember(self) -> None:
        preferences().setValue("geometry", self._window.saveGeometry())
        preferences().setValue("layout", self._window.saveState())

    def restore(self) -> None:
        for key, restore in (
            ("geometry", self._window.restoreGeometry),
            ("layout", self._window.restoreState),
        ):
            if isinstance(value := preferences().value(key), QByteArray):
                restore(value)
