"""Dialogs. They answer through a callback, so that no second event loop runs."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QSettings, Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFileDialog, QWidget

from scalescope.app.widgets.build import column
from scalescope.app.widgets.form import Form
from scalescope.app.widgets.text import Note, sentence
from scalescope.core.errors import InputError


def preferences() -> QSettings:
    return QSettings(QSettings.Format.IniFormat, QSettings.Scope.UserScope, "ScaleScope", "ScaleScope")


def _file_dialog(parent: QWidget, title: str, filters: list[str]) -> QFileDialog:
    dialog = QFileDialog(parent, title, str(preferences().value("folder", "")))
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setNameFilters(filters)
    dialog.filesSelected.connect(lambda names: preferences().setValue("folder", str(Path(names[0]).parent)))
    return dialog


def ask_to_open(parent: QWidget, title: str, files: str, then: Callable[[list[Path]], None]) -> None:
    dialog = _file_dialog(parent, title, [files, "All files (*)"])
    dialog.setFileMode(QFileDialog.FileMode.ExistingFiles)
    dialog.filesSelected.connect(lambda names: then([Path(name) for name in names]))
    dialog.open()


def ask_to_save(
    parent: QWidget, title: str, name: str, choices: Mapping[str, str], then: Callable[[Path, int], None]
) -> None:
    """`choices` maps descriptions to extensions; `then` gets the file and the index of the choice."""
    filters = [f"{description} (*.{extension})" for description, extension in choices.items()]
    extensions = list(choices.values())
    dialog = _file_dialog(parent, title, filters)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(extensions[0])
    dialog.selectFile(f"{name}.{extensions[0]}")
    dialog.filterSelected.connect(lambda chosen: dialog.setDefaultSuffix(extensions[filters.index(chosen)]))
    dialog.fileSelected.connect(lambda file: then(Path(file), filters.index(dialog.selectedNameFilter())))
    dialog.open()


class ParameterDialog(QDialog):
    """Edits a frozen dataclass, and hands it to `then` on OK."""

    def __init__(
        self,
        parent: QWidget,
        title: str,
        values: Any,
        action: str,
        then: Callable[[Any], None],
        names: Iterable[str] | None = None,
        note: str = "",
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.values, self._then = values, then
        self.form, self.problem = Form(values, self.edit, names), Note()
        self.form.display(values)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        buttons.addButton(action, QDialogButtonBox.ButtonRole.AcceptRole).setDefault(True)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.setLayout(
            column(
                *[Note(note)] if note else [],
                self.form,
                self.problem,
                buttons,
                spacing=8,
                margins=(12, 12, 12, 12),
            )
        )
        self.setMinimumWidth(340)
        self._refused: dict[str, Any] = {}

    def check(self, values: Any) -> str:
        """Raise InputError to refuse the values, or say what follows from them."""
        return ""

    def edit(self, **changes: Any) -> None:
        """Refused values stay in their fields, to be corrected."""
        self._refused |= changes
        try:
            values = replace(self.values, **self._refused)
            self.problem.setText(self.check(values))
            self.values, self._refused = values, {}
            self.form.display(self.values)
        except InputError as error:
            self.problem.setText(sentence(str(error)))

    def accept(self) -> None:
        for control in self.form.controls.values():
            control.commit()
        if not self._refused:
            super().accept()
            self._then(self.values)
