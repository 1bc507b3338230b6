"""The 3D view."""

import numpy as np
from PySide6.QtCore import QPointF, Qt, QTimer, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QLabel, QWidget
from pyvistaqt import QtInteractor

from scalescope.app.panels.base import SCENE
from scalescope.app.state.compiling import compiling
from scalescope.app.state.document import Document
from scalescope.app.state.scheduler import Scheduler
from scalescope.app.widgets.build import column, made
from scalescope.app.widgets.hover import Hover
from scalescope.app.window.navigation import FLY_KEYS, Navigation
from scalescope.viz.scene.camera import Camera
from scalescope.viz.scene.plan import plan_for
from scalescope.viz.stage.picking import Sight
from scalescope.viz.stage.stage import Stage

_REST = 250  # milliseconds without change, after which the picture is drawn well


class Viewport(QWidget):
    hovered = Signal(object)  # a Readout, or None

    def __init__(self, document: Document, scheduler: Scheduler) -> None:
        super().__init__()
        self._document, self._scheduler = document, scheduler
        self.canvas = QtInteractor(self, auto_update=False, multi_samples=0, lighting="none")
        self.canvas.setAcceptDrops(False)  # the window takes them
        self.stage = Stage(self.canvas.renderer)
        self.navigation = Navigation(self.canvas, document, self.camera)
        self.keys = made(QLabel, FLY_KEYS, self, objectName="keys", visible=False, wordWrap=True)
        self.keys.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.keys.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.setLayout(column(self.canvas))
        self.setMinimumSize(320, 240)
        self._moving = self._closed = self._compiling = False
        self.pending = False  # whether the screen lags behind the stage
        self._drawn: object = None
        self._rest = QTimer(self, singleShot=True, interval=_REST)
        self._rest.timeout.connect(self._settle)
        document.changed.connect(self._replan)
        document.camera_moved.connect(self._move)
        scheduler.changed.connect(self._draw)
        self.canvas.frameSwapped.connect(self._shown)
        self.navigation.clicked.connect(self._pick)
        Hover(self.canvas).moved.connect(self._read)
        self.navigation.flying_changed.connect(self.keys.setVisible)

    @property
    def at_rest(self) -> bool:
        return not (self._rest.isActive() or self._scheduler.imminent)

    def pixel_size(self) -> tuple[int, int]:
        ratio = self.devicePixelRatioF()
        return max(1, round(self.width() * ratio)), max(1, round(self.height() * ratio))

    def camera(self) -> Camera:
        """As it stands now, with a distance."""
        return self.stage.fitted(self._document.scene.camera, self.pixel_size())

    def _sight(self) -> Sight:
        contents, size = self._scheduler.contents(SCENE), (self.width(), self.height())
        return Sight(self._document.scene, contents, self.stage.placements, self.camera(), size)

    def _pick(self, place: QPointF) -> None:
        self._document.select(self._sight().pick(np.array(place.toTuple())))

    def _read(self, place: QPointF | None) -> None:
        """Not while the picture changes, which needs all the time there is."""
        still = not self._moving and len(self.stage.placements) == len(self._document.scene.spaces)
        self.hovered.emit(self._sight().read(np.array(place.toTuple())) if place and still else None)

    def shut(self) -> None:
        """An interactor that is left open crashes some drivers at exit."""
        self._closed = True
        self.navigation.stop()
        self._rest.stop()
        self.canvas.close()

    def resizeEvent(self, event: QResizeEvent) -> None:
        width = min(self.width() - 24, self.keys.fontMetrics().horizontalAdvance(FLY_KEYS) + 36)
        height = self.keys.heightForWidth(width)
        self.keys.setGeometry((self.width() - width) // 2, self.height() - height - 12, width, height)
        self._draw()

    def _replan(self) -> None:
        self._scheduler.plan(SCENE, plan_for(self._document.scene, self._compiling))
        if not self._scheduler.imminent:
            self._draw()

    def _move(self) -> None:
        self._moving = True
        self._draw()

    def _draw(self) -> None:
        scene, contents = self._document.scene, self._scheduler.contents(SCENE)
        state = scene, contents, self.pixel_size()
        if state != self._drawn and not self._closed:
            self._moving |= self._rest.isActive()  # changes in quick succession come from a slider
            self._drawn = state
            self._render(well=False)
            self._rest.start()

    def _settle(self) -> None:
        if self._scheduler.busy:  # a slow frame now would only be replaced
            self._rest.start()
            if compiling() and not self._compiling:
                self._compiling = True
                self._replan()
        else:
            self._moving = self._compiling = False
            self._render(well=True)

    def _render(self, well: bool) -> None:
        scene = self._document.scene
        self.stage.show(
            scene, self._scheduler.contents(SCENE), self.devicePixelRatioF(), self._moving, not well
        )
        self.stage.look(scene.camera, self.pixel_size())
        self.stage.refine(well)
        self.pending = True
        self.canvas.update()

    def _shown(self) -> None:
        self.pending = False
