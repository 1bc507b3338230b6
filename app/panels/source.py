"""What was read from the current space's file, and the choices that the file offers."""

from PySide6.QtCore import Signal

from scalescope.app.panels.base import Panel
from scalescope.app.state.document import Document
from scalescope.app.state.scheduler import Scheduler
from scalescope.app.widgets.controls import ComboBox
from scalescope.app.widgets.form import Form
from scalescope.app.widgets.text import Line, Note, sentence, tooltip
from scalescope.core.base.parameters import specs
from scalescope.core.data.images.image import Image
from scalescope.core.data.images.options import ImageOptions
from scalescope.core.data.images.spacing import SQUARE, size_text
from scalescope.core.space.recipe import Recipe
from scalescope.viz.content.spaces import Build, build_of, image_of


def _facts(recipe: Recipe, image: Image, build: Build | None) -> list[str]:
    facts = list((build or image).notes)
    if image.spacing and not any(note.startswith(("pixels of", "pixels are", "voxels")) for note in facts):
        facts.append(f"pixels of {size_text(*image.spacing)}")
    if recipe.region.crop:
        facts.append("cropped to {2} × {3} at {0}, {1}".format(*recipe.region.crop.split(",")))
    return facts + [f"reduced by {recipe.region.reduce}"] * (recipe.region.reduce > 1)


def _spacing_hint(recipe: Recipe, image: Image | None) -> str:
    """The file's own size of a pixel or a voxel, or else an example."""
    stack = recipe.options.stack
    if image is None or not image.spacing or recipe.options.spacing:
        return "such as 0.1, 0.1, 0.3 µm" if stack else "such as 0.2 µm"
    depth = [image.size.z] if stack and image.size.z else []
    return size_text(*image.spacing, *depth)


class SourcePanel(Panel):
    stack_asked = Signal(bool)

    def __init__(self, document: Document, scheduler: Scheduler) -> None:
        super().__init__(document, scheduler)
        self.title, self.facts, self.channel = Line(), Note(), ComboBox()
        self.form = Form(ImageOptions, self._edit, ["page", "matte", "spacing", "square_pixels", "stack"])
        self.channel.textActivated.connect(lambda name: document.edit_recipe(channel=name))
        self.channel.setToolTip(tooltip(specs(ImageOptions)["channel"].help))
        self.form.rows.insertRow(1, self.form.label("Channel"), self.channel)
        for part in (self.title, self.facts, self.form):
            self.column.addWidget(part)
        self.form.hide()

    def _edit(self, **changes: object) -> None:
        if "stack" in changes:
            self.stack_asked.emit(changes["stack"])
        else:
            self.document.edit_recipe(**changes)

    def watched(self) -> object:
        recipe, results = self.document.space.recipe, self.scheduler.results
        return self.document.current, image_of(recipe) in results, build_of(recipe) in results

    def refresh(self) -> None:
        space = self.document.space
        recipe, image = space.recipe, self.scheduler.results.get(image_of(space.recipe))
        self.title.setToolTip(tooltip(recipe.source.label))
        self.form.display(recipe.options)
        self.form.controls["page"].display(recipe.options.page or 1)
        self.form.controls["spacing"].field.setPlaceholderText(_spacing_hint(recipe, image))
        if image is None:
            if not self.title.text().startswith(f"{recipe.source.name}, "):  # another file is on its way
                self.title.setText(recipe.source.name)
                self.facts.hide()
            if recipe.options.page:  # the file may lack it, and then it must be possible to choose another
                self.form.offer("page", True)
                self.form.show()
            return
        self.form.controls["page"].set_span(1, max(2, image.pages))
        self.title.setText(f"{recipe.source.name}, {' × '.join(map(str, image.pixels.shape[::-1]))}")
        build = self.scheduler.results.get(build_of(recipe))
        self.facts.setText(sentence("; ".join(_facts(recipe, image, build))))
        self.facts.setVisible(bool(self.facts.text()))
        if list(image.channels) != [self.channel.itemText(n) for n in range(self.channel.count())]:
            self.channel.clear()
            self.channel.addItems(image.channels)
        self.channel.setCurrentIndex(max(self.channel.findText(recipe.options.channel), 0))
        on_matte = "alpha" in image.channels and self.channel.currentText() == "luminance"
        offered = image.pages > 1, bool(image.channels), on_matte
        for row, shown in enumerate(offered):
            self.form.rows.setRowVisible(row, shown)
        self.form.offer("stack", image.slices > 0)
        self.form.offer("square_pixels", image.aspect != SQUARE or recipe.options.square_pixels)
        self.form.show()
