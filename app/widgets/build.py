"""Short ways to put widgets together."""

from typing import Any, TypeVar

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QBoxLayout, QHBoxLayout, QLayout, QVBoxLayout, QWidget

W = TypeVar("W", bound=QObject)
L = TypeVar("L", bound=QBoxLayout)
Margins = tuple[int, int, int, int]  # left, top, right, bottom


def made(kind: type[W], *arguments: Any, **properties: Any) -> W:
    """Qt's constructors take any property as a keyword, but their stubs lack the inherited ones."""
    return kind(*arguments, **properties)


def _fill(layout: L, parts: tuple[QWidget | QLayout, ...], spacing: int, margins: Margins, wide: object) -> L:
    layout.setSpacing(spacing)
    layout.setContentsMargins(*margins)
    for part in parts:
        if isinstance(part, QLayout):
            layout.addLayout(part, part is wide)
        else:
            layout.addWidget(part, part is wide)
    return layout


def row(
    *parts: QWidget | QLayout, spacing: int = 6, margins: Margins = (0, 0, 0, 0), grow: object = None
) -> QHBoxLayout:
    """`grow` is the part that takes the spare room."""
    return _fill(QHBoxLayout(), parts, spacing, margins, grow)


def column(
    *parts: QWidget | QLayout, spacing: int = 5, margins: Margins = (0, 0, 0, 0), grow: object = None
) -> QVBoxLayout:
    return _fill(QVBoxLayout(), parts, spacing, margins, grow)


def holding(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget
