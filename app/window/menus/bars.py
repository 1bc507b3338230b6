"""The order of the menus, and of the toolbar."""

from scalescope.app.window.counting import Counting
from scalescope.app.window.locating import Locating
from scalescope.app.window.menus.compare import add_comparing
from scalescope.app.window.menus.edit import add_editing
from scalescope.app.window.menus.entries import Toolbar, add
from scalescope.app.window.menus.export import add_exporting
from scalescope.app.window.menus.file import add_importing, add_opening, add_saving
from scalescope.app.window.menus.learning import add_gallery, add_help
from scalescope.app.window.menus.methods import add_methods
from scalescope.app.window.menus.view import add_moving, add_panels
from scalescope.app.window.parts import WindowParts


class Menus:
    def __init__(self, window: WindowParts) -> None:
        self._counting, self._locating = Counting(window), Locating(window)
        bar = Toolbar(window)
        titles = "&File", "&Edit", "&View", "&Compare", "&Methods", "&Gallery", "&Help"
        file, edit, view, compare, methods, gallery, aid = map(window.menuBar().addMenu, titles)

        # These also fill the toolbar, from left to right.
        add_opening(file, window, bar)
        bar.separate()
        add_moving(view, window, bar)
        bar.separate()
        add_methods(methods, window, bar, self._counting, self._locating)
        view.addSeparator()
        add_panels(view, window, bar)
        bar.separate()
        file.addSeparator()
        add_exporting(file, window, bar, self._locating)

        for add_group in (add_saving, add_importing):
            file.addSeparator()
            add_group(file, window)
        file.addSeparator()
        add(file, "&Quit", window.close, "Ctrl+Q", tip="Close the window, after asking about unsaved work")
        add_editing(edit, window)
        add_comparing(compare, window)
        add_gallery(gallery, window)
        add_help(aid, window)
