"""Offer 3D for a file that is a stack, and a slice for what is done only in 2D."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import QObject, Qt, Signal

from scalescope.app.state.document import Document
from scalescope.app.state.scheduler import Scheduler
from scalescope.app.widgets.banner import Banner
from scalescope.core.data.images.image import Image
from scalescope.viz.content.spaces import image_of
from scalescope.viz.scene.model import Scene
from scalescope.viz.scene.plan import picked_in
from scalescope.viz.scene.planes import Planes
from scalescope.viz.scene.stacking import as_slices, as_stacks, current_slice

_UNREAD = "The file is still being read. Try again in a moment."


class Stacks(QObject):
    switched = Signal()

    def __init__(self, document: Document, scheduler: Scheduler, banner: Banner) -> None:
        super().__init__(document)
        self._document, self._results, self._banner = document, scheduler.results, banner
        self._offered: object = None
        self._followed = document.scene.selection
        document.needs_image.connect(self.refuse)
        for signal in (document.changed, scheduler.changed):
            signal.connect(self._follow, Qt.ConnectionType.QueuedConnection)

    def _images(self) -> list[Image] | None:
        images = [self._results.get(image_of(space.recipe)) for space in self._document.scene.spaces]
        return [image for image in images if image] if all(images) else None

    def switch(self, stack: bool) -> bool:
        """To the stack, or to its current slice. It says whether that was done."""
        convert: Callable[[Scene, Sequence[Image]], Scene] = as_stacks if stack else as_slices
        if stack == self._document.scene.stack:
            return True
        if (images := self._images()) is None:
            self._document.problem.emit(_UNREAD)
            self._document.edit(lambda scene: scene)  # which puts the controls back
            return False
        self._banner.hide()
        document = self._document
        if document.unsaved or document.origin.file or not all(image.slices for image in images):
            document.edit(lambda scene: convert(scene, images))
        else:  # another way to open the file, which leaves nothing to save
            document.open(convert(document.scene, images))
        self._offered = self._subject
        self.switched.emit()
        return stack == self._document.scene.stack

    def refuse(self, what: str, then: Callable[[], object] | None = None) -> None:
        """Say that `what` are for 2D images. If the user takes the slice, `then` is done on it."""

        def accept() -> None:
            if self.switch(False) and then:
                then()

        images = self._images()
        name = f"slice {current_slice(self._document.scene, images[0])}" if images else "the slice"
        self._banner.say(f"{what} are for 2D images so far.", {f"Open {name} in 2D": accept})

    def only_in_2d(self, what: str, command: Callable[[], object]) -> Callable[[], object]:
        return lambda: self.refuse(what, command) if self._document.scene.stack else command()

    def _follow(self) -> None:
        self._offer()
        self._follow_selection()

    @property
    def _subject(self) -> object:
        return self._document.origin, [space.recipe.source for space in self._document.scene.spaces]

    def _offer(self) -> None:
        """Once for a file."""
        scene, banner = self._document.scene, self._banner
        if self._subject == self._offered or (images := self._images()) is None:
            return
        self._offered = self._subject
        if scene.stack or not all(image.slices for image in images):
            return
        text = f"This file is a stack of {images[0].slices} slices, of which you see one."
        banner.add(text, {"Open in 3D": partial(self.switch, True)})

    def _follow_selection(self) -> None:
        """The planes, and with them the 2D view, go to the point that is selected."""
        scene = self._document.scene
        if scene.stack and scene.selection not in (None, self._followed):
            if (found := self._results.get(picked_in(scene))) is None:
                return  # until it has been looked up
            if found.z is not None:
                planes = Planes(*(max(round(at), 0) for at in (*found.place[:2], found.z)))
                self._followed = scene.selection
                self._document.edit_without_undo(planes=planes)
        self._followed = scene.selection
