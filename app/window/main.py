"""The main window. It only wires the parts together."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QKeySequence, QShortcut
from PySide6.QtWidgets import QMainWindow, QSplitter

from scalescope.app.panels.scale_bar import ScaleBar
from scalescope.app.panels.sidebar import Sidebar
from scalescope.app.panels.status import Status
from scalescope.app.widgets.banner import Banner
from scalescope.app.widgets.build import column, holding
from scalescope.app.widgets.theme import icon
from scalescope.app.window.exporting import Exporter
from scalescope.app.window.menus import Menus
from scalescope.app.window.opening import Opener
from scalescope.app.window.viewport import Viewport
from scalescope.app.work.computer import Computer
from scalescope.app.work.document import Document
from scalescope.app.work.jobs import Jobs
from scalescope.viz.content.needs import Results
from scalescope.viz.scene.model import Scene


class MainWindow(QMainWindow):
    def __init__(self, scene: Scene, results: Results) -> None:
        super().__init__()
        self.setAcceptDrops(True)
        self.setWindowIcon(icon("scalescope"))
        self.jobs = Jobs(self)
        self.document, self.computer = Document(scene, self), Computer(self.jobs, results)
        self.viewport = Viewport(self.document, self.computer)  # first, so that it plans before panels look
        self.sidebar = Sidebar(self.document, self.computer)
        self.scale_bar = ScaleBar(self.document, self.computer)
        self.status = Status(self.document, self.computer, self.jobs)
        self.banner = Banner()
        self.opener = Opener(self.document, self.computer, self.jobs)
        self.exporter = Exporter(self, self.document, self.computer, self.jobs)
        self._menus = Menus(self)
        self._arrange()
        self.document.changed.connect(self._retitle)
        self.document.problem.connect(self.banner.say)
        self.computer.problem.connect(self.banner.say)
        self.opener.opened.connect(self.banner.hide)
        self.opener.opened.connect(self._escape)
        self.exporter.saved.connect(self._announce)
        QShortcut(QKeySequence("Esc"), self).activated.connect(self._escape)
        self.document.changed.emit()

    def _arrange(self) -> None:
        centre = holding(column(self.banner, self.viewport, self.scale_bar, spacing=0, grow=self.viewport))
        self.splitter = QSplitter(childrenCollapsible=False, handleWidth=2)
        self.splitter.addWidget(self.sidebar)
        self.splitter.addWidget(centre)
        self.splitter.setStretchFactor(1, 1)
        self.setCentralWidget(self.splitter)
        self.setStatusBar(self.status)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        room = self.screen().availableSize()
        self.resize(min(1400, room.width() - 20), min(880, room.height() - 50))
        self.viewport.canvas.setFocus()

    def _retitle(self) -> None:
        self.setWindowTitle(f"{self.document.space.name} – ScaleScope".replace("[*]", "[*][*]"))

    def _announce(self, path: Path) -> None:
        self.status.showMessage(f"Saved {path}", 6000)

    def _escape(self) -> None:
        self.viewport.navigation.set_flying(False)
        self.banner.hide()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self.opener.open_files(
            [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        )
        event.acceptProposedAction()

    def closeEvent(self, event: QCloseEvent) -> None:
        self.scale_bar.play.setChecked(False)
        self.jobs.close()
        self.viewport.shut()
        event.accept()
