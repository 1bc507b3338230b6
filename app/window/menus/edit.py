"""The Edit menu."""

from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QMenu

from scalescope.app.widgets.files import ask_to_open
from scalescope.app.window.menus.entries import add
from scalescope.app.window.opening import FILES
from scalescope.app.window.parts import WindowParts


def add_editing(edit: QMenu, window: WindowParts) -> None:
    document = window.document
    undo, redo = (
        add(edit, "&Undo", document.undo, "Ctrl+Z", tip="Take back the last change to the scene"),
        add(edit, "&Redo", document.redo, "Ctrl+Shift+Z", tip="Make the change again that was taken back"),
    )
    edit.addSeparator()
    add(
        edit,
        "&Paste image",
        window.opener.paste,
        "Ctrl+V",
        tip="Open the picture or file that is on the clipboard",
    )
    add(
        edit, "&Crop or reduce…", window.crop, "Ctrl+K", tip="Work on a part of the image, or on fewer pixels"
    )
    add(
        edit,
        "&Mask the points…",
        partial(ask_to_open, window, "Mask", FILES, window.opener.mask),
        tip="Show points only where another image is above 0",
    )
    unmask = add(
        edit,
        "Remove the mas&k",
        lambda: document.edit_space(lambda space: replace(space, mask=None)),
        tip="Show the points of the whole image again",
    )
    document.changed.connect(lambda: unmask.setEnabled(document.space.mask is not None))
    document.changed.connect(lambda: undo.setEnabled(document.can_undo))
    document.changed.connect(lambda: redo.setEnabled(document.can_redo))
