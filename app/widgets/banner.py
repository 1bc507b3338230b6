"""Messages that do not stop the user."""

from collections.abc import Callable, Mapping

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QLabel, QPushButton, QSizePolicy, QToolButton

from scalescope.app.widgets.build import made, row
from scalescope.app.widgets.text import sentence
from scalescope.app.widgets.theme import icon


class Banner(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("banner")
        self.hide()
        self.label = QLabel(textFormat=Qt.TextFormat.PlainText, wordWrap=True)
        self.label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.buttons: list[QPushButton] = []
        close = made(QToolButton, icon=icon("close"), autoRaise=True, toolTip="Hide this message (Esc)")
        close.clicked.connect(self.hide)
        self._row = row(self.label, close, margins=(12, 5, 6, 5), grow=self.label)
        self.setLayout(self._row)

    def say(self, text: str, offers: Mapping[str, Callable[[], object]] | None = None) -> None:
        """Show a message, with a button for each offer."""
        self.label.setText(sentence(text))
        while self.buttons:
            self._row.removeWidget(self.buttons[-1])
            self.buttons.pop().deleteLater()
        self._offer(offers or {})
        self.show()

    def _offer(self, offers: Mapping[str, Callable[[], object]]) -> None:
        for name, action in offers.items():
            button = QPushButton(name)
            button.clicked.connect(self.hide)
            button.clicked.connect(lambda checked=False, action=action: action())
            self._row.insertWidget(self._row.count() - 1, button)
            self.buttons.append(button)

    def add(self, text: str, offers: Mapping[str, Callable[[], object]] | None = None) -> None:
        """Show a message under the present one, whose offers stay."""
        if self.isHidden():
            self.say(text, offers)
        else:
            self.label.setText(f"{self.label.text()}\n{sentence(text)}")
            self._offer(offers or {})

    def outdate(self) -> None:
        """The user has moved on, so a message goes, unless it offers something."""
        if not self.buttons:
            self.hide()
