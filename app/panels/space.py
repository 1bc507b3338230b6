"""The parameters of the current scale space."""

from functools import partial

from scalescope.app.panels.base import Panel
from scalescope.app.widgets.form import Form
from scalescope.app.widgets.text import Line, tooltip
from scalescope.app.work.computer import Computer
from scalescope.app.work.document import Document
from scalescope.core.space.settings import SpaceSettings


class SpacePanel(Panel):
    def __init__(self, document: Document, computer: Computer) -> None:
        super().__init__(document, computer)
        self.title = Line()
        edit = partial(document.edit_recipe, "settings")
        self.form = Form(SpaceSettings, edit, ["alpha", "sigma_min", "sigma_max"])
        self.column.addWidget(self.title)
        self.column.addWidget(self.form)

    def refresh(self) -> None:
        space, extent = self.document.space, self.extent()
        self.form.display(space.recipe.settings)
        self.title.setToolTip(tooltip(space.recipe.source.label))
        if extent:
            self.title.setText(
                f"{space.name}, {extent.right - extent.left:g} × {extent.bottom - extent.top:g}"
            )
            self.form.controls["sigma_max"].field.setPlaceholderText(f"auto ({extent.sigma_max:g})")
