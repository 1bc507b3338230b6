"""A control for each kind of parameter."""

import math
from typing import Any

from PySide6.QtCore import QEvent, QSignalBlocker, Qt, Signal
from PySide6.QtGui import QColor, QIcon, QKeyEvent, QKeySequence, QMouseEvent, QPixmap, QWheelEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QColorDialog,
    QComboBox,
    QLineEdit,
    QMenu,
    QPushButton,
    QSizePolicy,
    QSlider,
    QStyle,
    QToolButton,
    QWidget,
)

from scalescope.app.widgets.build import row
from scalescope.app.widgets.files import ask_to_open
from scalescope.app.widgets.text import menu_text
from scalescope.core.base.parameters import Spec

STEPS = 1000  # of a slider
_END_OF_LINE = QKeySequence("Ctrl+E")


class Slider(QSlider):
    def __init__(self) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self.setMaximum(STEPS)
        self.setSingleStep(STEPS // 100)
        self.setPageStep(STEPS // 10)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        """Jump to a click in the groove, where Qt would step towards it."""
        handle = self.style().pixelMetric(QStyle.PixelMetric.PM_SliderLength)
        place, room = event.position().x() - handle / 2, self.width() - handle
        if abs(place - room * self.value() / STEPS) > handle / 2:
            self.setValue(round(STEPS * place / room))
        super().mousePressEvent(event)

    def wheelEvent(self, event: QWheelEvent) -> None:
        """Scrolling the panel must not change what passes under the pointer."""
        super().wheelEvent(event) if self.hasFocus() else event.ignore()


class ComboBox(QComboBox):
    def __init__(self) -> None:
        super().__init__(sizeAdjustPolicy=QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(6)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def wheelEvent(self, event: QWheelEvent) -> None:
        """It keeps the focus long after a choice, and scrolling the panel must not choose anew."""
        event.ignore()


class _TextField(QLineEdit):
    def event(self, event: QEvent) -> bool:
        """Under X11 a field would take Ctrl+E from the menus, as a second End key."""
        asked = event.type() == QEvent.Type.ShortcutOverride
        if asked and isinstance(event, QKeyEvent) and QKeySequence(event.keyCombination()) == _END_OF_LINE:
            return False
        return super().event(event)


def drop_down(button: QToolButton, menu: QMenu) -> None:
    """Let a button open a menu."""

    def unhover() -> None:
        """The menu holds the pointer, so the button is never told that it has left."""
        button.setAttribute(Qt.WidgetAttribute.WA_UnderMouse, False)
        button.update()

    button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
    button.setMenu(menu)
    menu.aboutToHide.connect(unhover)


class Control(QWidget):
    """`edited` tells of the user's changes only. Checking the value is up to whoever listens."""

    edited = Signal(object)

    def __init__(self, spec: Spec, *parts: QWidget) -> None:
        super().__init__()
        self.spec = spec
        self.setLayout(row(*parts))
        for part in parts:
            part.setAccessibleName(spec.label)
        self.setFocusProxy(parts[-1])

    def display(self, value: Any) -> None:
        raise NotImplementedError

    def commit(self) -> None:
        """Hand over what has been typed but not yet entered."""


class TextControl(Control):
    def __init__(self, spec: Spec, *before: QWidget) -> None:
        self.field = _TextField()
        super().__init__(spec, *before, self.field)
        self.field.editingFinished.connect(self.commit)

    def display(self, value: Any) -> None:
        text = self._text(value)
        if not self.field.isModified() and text != self.field.text():  # not under the user's fingers
            self.field.setText(text)
            self.field.setCursorPosition(0)

    def commit(self) -> None:
        if self.field.isModified():
            self.field.setModified(False)
            self.edited.emit(self._value(self.field.text().strip()))

    def _text(self, value: Any) -> str:
        return str(value)

    def _value(self, text: str) -> Any:
        return text


class NumberControl(TextControl):
    """A field, and a slider if the parameter has one. Where `unset` is "all", so is the slider's end."""

    def __init__(self, spec: Spec) -> None:
        self.slider = Slider() if spec.slider else None
        super().__init__(spec, *[self.slider] if self.slider else [])
        self._span, self._shown = spec.slider or (1.0, 2.0), None
        self.field.setPlaceholderText(spec.unset if len(spec.unset) < 5 else "auto")
        if self.slider:
            self.field.setFixedWidth(self.fontMetrics().horizontalAdvance("000000") + 8)
            self.slider.valueChanged.connect(self._slide)

    def set_span(self, low: float, high: float) -> None:
        self._span = low, high
        self.display(self._shown)

    def _ends(self) -> list[float]:
        return [math.log(end) if self.spec.logarithmic else end for end in self._span]

    def display(self, value: Any) -> None:
        super().display(value)
        self._shown = value
        if self.slider and not self.slider.isSliderDown() and self._at(self.slider.value()) != value:
            low, high = self._ends()
            place = high if value is None else math.log(max(value, 1e-9)) if self.spec.logarithmic else value
            with QSignalBlocker(self.slider):
                self.slider.setValue(round(STEPS * min(max((place - low) / (high - low), 0), 1)))

    def _at(self, step: int) -> float | None:
        if step == STEPS and self.spec.unset == "all":
            return None
        low, high = self._ends()
        value = low + (high - low) * step / STEPS
        if self.spec.logarithmic:
            value = math.exp(value)
        if self.spec.kind == "integer":
            return round(value)
        return float(f"{value:.3g}") if self.spec.logarithmic else round(value, 2)

    def _slide(self, step: int) -> None:
        self.field.setModified(False)
        self.edited.emit(self._at(step))

    def _text(self, value: Any) -> str:
        return "" if value is None else str(value) if self.spec.kind == "integer" else f"{value:.6g}"

    def _value(self, text: str) -> Any:
        if self.spec.unset and text.lower() in ("", "all", "auto"):
            return None
        try:
            if self.spec.kind == "integer":
                return int(text.replace(",", ""))
            return float(text.replace(",", ".").replace("−", "-"))
        except ValueError:
            return text


class SwitchControl(Control):
    def __init__(self, spec: Spec) -> None:
        self.box = QCheckBox(spec.label)
        super().__init__(spec, self.box)
        self.box.clicked.connect(lambda: self.edited.emit(self.box.isChecked()))

    def display(self, value: Any) -> None:
        self.box.setChecked(value)


class ChoiceControl(Control):
    def __init__(self, spec: Spec) -> None:
        self.box = ComboBox()
        super().__init__(spec, self.box)
        for choice in spec.choices:
            self.box.addItem(spec.title(choice), choice)
        self.box.activated.connect(lambda index: self.edited.emit(self.box.itemData(index)))

    def display(self, value: Any) -> None:
        self.box.setCurrentIndex(self.box.findData(value))


def swatch(colour: str) -> QIcon:
    pixmap = QPixmap(32, 32)
    pixmap.fill(QColor(colour))
    return QIcon(pixmap)


class ColourControl(Control):
    def __init__(self, spec: Spec, presets: dict[str, str]) -> None:
        self.button = QPushButton()
        super().__init__(spec, self.button)
        self._colour, self._names = "#ffffff", {colour: name for name, colour in presets.items()}
        menu = QMenu(self)
        if spec.unset:
            menu.addAction(spec.unset.capitalize()).setData("")
        for name, colour in presets.items():
            menu.addAction(swatch(colour), name).setData(colour)
        menu.addAction("Other…")
        menu.triggered.connect(self._chosen)
        self.button.setMenu(menu)

    def display(self, value: Any) -> None:
        self._colour = value or self._colour
        self.button.setIcon(swatch(value) if value else QIcon())
        self.button.setText(self._names.get(value, value) or self.spec.unset.capitalize())

    def _chosen(self, action: Any) -> None:
        if action.data() is not None:
            self.edited.emit(action.data() or None)
            return
        dialog = QColorDialog(QColor(self._colour), self)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.colorSelected.connect(lambda colour: self.edited.emit(colour.name()))
        dialog.open()


class FileControl(Control):
    def __init__(self, spec: Spec) -> None:
        self.button = QPushButton()
        super().__init__(spec, self.button)
        self.button.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.button.clicked.connect(self.ask)

    def ask(self) -> None:
        ask_to_open(self, self.spec.label, None, lambda paths: self.edited.emit(paths[0]))

    def display(self, value: Any) -> None:
        self.button.setText(menu_text(value.name) if value else "Choose…")
