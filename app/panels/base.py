"""What the panels have in common."""

from typing import Any

from PySide6.QtWidgets import QWidget

from scalescope.app.widgets.build import column
from scalescope.app.work.computer import Computer
from scalescope.app.work.document import Document
from scalescope.viz.content.plan import ExtentSlot
from scalescope.viz.content.shapes import Extent

SCENE = "scene"  # the name of the 3D view's plan


class Panel(QWidget):
    """A column of widgets that `refresh` keeps in step with the scene and with what has been computed."""

    def __init__(self, document: Document, computer: Computer) -> None:
        super().__init__()
        self.document, self.computer = document, computer
        self.column = column()
        self.setLayout(self.column)
        document.changed.connect(self.refresh)
        computer.changed.connect(self.refresh)

    def refresh(self) -> None:
        raise NotImplementedError

    def content(self, slot: object) -> Any:
        return self.computer.contents(SCENE).get(slot)

    def extent(self) -> Extent | None:
        """Of the current space."""
        extent: Extent | None = self.content(ExtentSlot(self.document.current))
        return extent

    def sigma_range(self) -> tuple[float, float] | None:
        """Of all spaces together."""
        extents = [e for slot, e in self.computer.contents(SCENE).items() if isinstance(slot, ExtentSlot)]
        return (min(e.sigma_min for e in extents), max(e.sigma_max for e in extents)) if extents else None
