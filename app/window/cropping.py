"""Choose a part of the image by dragging."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPainterPath, QPen
from PySide6.QtWidgets import QVBoxLayout, QWidget

from scalescope.app.widgets.canvas import Canvas, to_picture
from scalescope.app.window.dialogs import ParameterDialog
from scalescope.core.base.arrays import Floats
from scalescope.core.data.images.image import Image
from scalescope.core.space.region import Region
from scalescope.viz.content.shading import contrast, to_levels
from scalescope.viz.scene.palette import YELLOW

_SIDE = 1200  # samples of the preview
_HINT = "Drag a rectangle, or click to take the whole image. Coordinates stay those of the whole image."


class _Frame(Canvas):
    def __init__(self, image: Image, chosen: Callable[[str], None]) -> None:
        super().__init__()
        self.setCursor(Qt.CursorShape.CrossCursor)
        self._size, self._chosen = np.array(image.pixels.shape[::-1]), chosen
        stride = 1 + self._size.max() // _SIDE
        some, edges = image.pixels[::stride, ::stride], (0, self._size[0], 0, self._size[1])
        self.display(to_picture(to_levels(some, *contrast(some))), edges, image.aspect)
        self.box = 0, 0, *self._size
        self._start: Floats = np.zeros(2)

    def sizeHint(self) -> QSize:
        return QSize(560, 400)

    def _corner(self, event: QMouseEvent) -> Floats:
        return np.clip(self.to_image(event.position()), 0, self._size).round()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._start = self._corner(event)
        self._chosen("")

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        low, high = np.sort([self._start, self._corner(event)], axis=0).astype(int)
        if (high - low).min() >= 2:
            self._chosen(",".join(map(str, [*low, *(high - low)])))

    def decorate(self, painter: QPainter) -> None:
        x, y, width, height = self.box
        corners = self.to_screen(np.array([[x, y], [x + width, y + height]]))
        kept, outside = QRectF(QPointF(*corners[0]), QPointF(*corners[1])), QPainterPath()
        outside.addRect(self.rect())
        outside.addRect(kept)
        painter.fillPath(outside, QColor(0, 0, 0, 150))
        painter.setPen(QPen(QColor(YELLOW), 1.5))
        painter.drawRect(kept)


class CropDialog(ParameterDialog):
    def __init__(self, parent: QWidget, image: Image, region: Region, then: Callable[[Region], None]) -> None:
        super().__init__(parent, "Crop or reduce", region, "Apply", then, note=_HINT, check=self._outline)
        self._shape, self.picture = image.pixels.shape, _Frame(image, lambda crop: self.edit(crop=crop))
        self.form.controls["crop"].field.setPlaceholderText("x,y,width,height")
        layout = self.layout()
        assert isinstance(layout, QVBoxLayout)
        layout.insertWidget(1, self.picture, 1)
        self.edit()

    def _outline(self, values: Region) -> str:
        self.picture.box = _, _, width, height = values.box(self._shape)
        self.picture.update()
        return f"{width // values.reduce:,} × {height // values.reduce:,} pixels to compute with"
