"""The open scene. Every panel reads it and changes it here."""

import time
from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QObject, Signal

from scalescope.core.errors import InputError
from scalescope.viz.scene.camera import Camera
from scalescope.viz.scene.model import Scene, Space

_UNDO_STEPS = 50
_ONE_GESTURE = 1.0  # seconds within which changes of one thing are one step


class Document(QObject):
    changed = Signal()
    camera_moved = Signal()
    problem = Signal(str)

    def __init__(self, scene: Scene, parent: QObject) -> None:
        super().__init__(parent)
        self.scene = scene
        self._current = 0
        self._past: list[Scene] = []
        self._future: list[Scene] = []
        self._gesture: tuple[Hashable, float] = None, 0.0

    @property
    def current(self) -> int:
        """The index of the space that the panels edit."""
        return min(self._current, len(self.scene.spaces) - 1)

    @property
    def space(self) -> Space:
        return self.scene.spaces[self.current]

    @property
    def can_undo(self) -> bool:
        return bool(self._past)

    @property
    def can_redo(self) -> bool:
        return bool(self._future)

    def edit(self, change: Callable[[Scene], Scene], subject: Hashable = None) -> None:
        """Apply a change, or report why it is refused. Quick changes of one `subject` undo together."""
        try:
            scene = change(self.scene)
        except InputError as error:
            scene = self.scene
            self.problem.emit(str(error))
        if scene != self.scene:
            last, when = self._gesture
            if subject is None or subject != last or time.monotonic() - when > _ONE_GESTURE:
                self._past = [*self._past[1 - _UNDO_STEPS :], self.scene]
            self._gesture, self._future = (subject, time.monotonic()), []
        self.scene = scene
        self.changed.emit()  # also when refused, which puts the controls back

    def edit_part(self, part: str, **changes: Any) -> None:
        """Change parameters of the scene's `view` or `filter`."""
        self.edit(lambda s: replace(s, **{part: replace(getattr(s, part), **changes)}), (part, *changes))

    def edit_space(self, change: Callable[[Space], Space], subject: Hashable = None) -> None:
        self.edit(lambda scene: scene.with_space(self.current, change(self.space)), subject)

    def edit_recipe(self, part: str, **changes: Any) -> None:
        def change(space: Space) -> Space:
            new = replace(getattr(space.recipe, part), **changes)
            return replace(space, recipe=replace(space.recipe, **{part: new}))

        self.edit_space(change, (part, *changes))

    def edit_layer(self, index: int, **changes: Any) -> None:
        self.edit_space(lambda space: space.with_layer(index, **changes), (index, *changes))

    def glance(self, **changes: Any) -> None:
        """A change that is a way of looking and no step to undo, such as the slice's scale."""
        self.scene = replace(self.scene, **changes)
        self.changed.emit()

    def move_camera(self, camera: Camera) -> None:
        self.scene = replace(self.scene, camera=camera)
        self.camera_moved.emit()

    def undo(self) -> None:
        self._step(self._past, self._future)

    def redo(self) -> None:
        self._step(self._future, self._past)

    def _step(self, source: list[Scene], target: list[Scene]) -> None:
        if source:
            target.append(self.scene)
            self.scene, self._gesture = replace(source.pop(), camera=self.scene.camera), (None, 0.0)
            self.changed.emit()
