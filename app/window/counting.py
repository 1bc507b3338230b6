"""Find spots: what ties the panel of spots to the 2D view and to files."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, QTimer

from scalescope.app.state.jobs import Job
from scalescope.app.window.parts import WindowParts
from scalescope.core.base.work import Progress
from scalescope.core.data.images.source import Source
from scalescope.viz.content.needs import Results
from scalescope.viz.content.spaces import space_of
from scalescope.viz.content.spots import regions_in
from scalescope.viz.scene.spots import counting

_PICTURE_SHARE = 0.62  # of the room beside the settings


class Counting:
    def __init__(self, window: WindowParts) -> None:
        self._window, panel, canvas = window, window.sidebar.spots, window.section.canvas
        window.section.takes_click = partial(panel.take_click, canvas)
        panel.point_with(canvas)
        panel.correct.clicked.connect(lambda on: self.start() if on else None)
        panel.export_asked.connect(window.exporter.spots)
        panel.stack_asked.connect(partial(window.stacks.switch, True))
        panel.regions_chosen.connect(self._use_regions)

    def start(self) -> None:
        window, document = self._window, self._window.document
        window.pages.setCurrentIndex(0)
        document.edit(lambda scene: counting(scene, document.current))
        window.docks["Settings"].show()
        window.sidebar.verticalScrollBar().setValue(0)
        if document.scene.selection is None:  # it is empty, and would take room from the picture
            window.docks["Inspector"].hide()
        window.docks.show("2D view")
        QTimer.singleShot(0, window, self._widen)  # once it has been laid out

    def _widen(self) -> None:
        window, dock = self._window, self._window.docks["2D view"]
        settings = window.docks["Settings"]
        width = round(_PICTURE_SHARE * (window.width() - settings.width()))
        if dock.width() < width:
            window.resizeDocks([settings, dock], [settings.width(), width], Qt.Orientation.Horizontal)

    def _use_regions(self, path: Path) -> None:
        """Only labels that fit the image enter the scene."""
        document, results = self._window.document, Results(self._window.scheduler.results)
        recipe = document.space.recipe

        def work(progress: Progress) -> Source:
            source = Source.from_file(path)
            results.value(regions_in(space_of(recipe), source, recipe.options.page), progress)
            return source

        def then(job: Job) -> None:
            space = document.space
            if job.problem:
                document.problem.emit(job.problem)
            elif not job.cancelled and space.spots and space.recipe.source == recipe.source:
                document.edit_layer(space.layers.index(space.spots), regions=job.value)

        self._window.jobs.start("Reading the regions", work, then)
