"""The manual, the guided tour, captions, titles and tooltips."""

import html
import re

import numpy as np
from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QImage, QTextDocument
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QComboBox,
    QLineEdit,
    QMenu,
    QSlider,
    QTabBar,
)

from scalescope.app.manual.pages import FOLDER, START, contents, html_of
from scalescope.app.manual.viewer import Manual
from scalescope.app.widgets.controls import ChoiceControl
from scalescope.app.widgets.form import Form
from scalescope.app.workspace.commands import Choice, Pasting
from scalescope.core import ScaleSpace, find_points
from scalescope.core.data.volumes.settings import VolumeSettings
from scalescope.core.space.samples import sample
from scalescope.viz.content.filter import PATH_TYPES
from scalescope.viz.export.settings import Film
from scalescope.viz.scene.compare import varied
from scalescope.viz.scene.gallery import GALLERY
from scalescope.viz.scene.layers import all_presets
from scalescope.viz.scene.lessons import LESSONS
from scalescope.viz.scene.meanings import TYPES, meaning
from scalescope.viz.scene.model import Scene
from scalescope.viz.studies.catalogue import STUDIES, study_at


def test_the_contents_list_every_page_and_every_link_leads_somewhere():
    pages = {START, *(page for group in contents().values() for page in group.values())}
    assert pages == {*FOLDER.rglob("*.md"), *FOLDER.rglob("*.ipynb")}
    shown = {page: html_of(page) for page in pages}
    assert "find_points(space, type" in shown[FOLDER / "look-up/api.md"]
    for page, text in shown.items():
        assert ":::" not in text
        for file, anchor in re.findall(r'(?:href|src)="(?!https?:)([^"#]*)#?([^"]*)"', text):
            target = (page.parent / file).resolve() if file else page
            assert target in pages or not QImage(str(target)).isNull(), (page, file)
            assert not anchor or f'id="{anchor}"' in shown[target], (page, anchor)


def test_the_manual_follows_links_and_goes_back(app):
    app.choose("Manual")
    manual = app.dialog(Manual)
    view = manual.view
    assert not manual.back.isEnabled()
    view.anchorClicked.emit(QUrl("learn/concepts.md"))
    assert manual.contents.currentItem().text(0) == "What a scale space is"
    picture = view.document().resource(
        QTextDocument.ResourceType.ImageResource, QUrl("../images/concept-paths.webp")
    )
    assert 100 < picture.width() < view.width()
    view.anchorClicked.emit(QUrl("../look-up/numerics.md#the-noise-floor"))
    assert view.page == FOLDER / "look-up/numerics.md" and view.verticalScrollBar().value() > 0
    app.click(manual.back)
    assert view.page.name == "concepts.md" and "Critical paths" in view.toPlainText()
    QTest.keyClicks(manual.search, "hessian")
    QTest.keyClick(manual.search, Qt.Key.Key_Return)
    assert view.textCursor().selectedText() == "Hessian" and manual.isVisible()
    manual.contents.setCurrentItem(manual.contents.topLevelItem(0))
    assert view.page == START


def test_the_tour_shows_what_it_says_and_gives_the_work_back(app):
    window, tour = app.window, app.window.guide
    app.tick("Scale-space saddles")
    app.tick("Slice")
    app.choose("Undo")
    app.choose("Table")
    mine = app.scene
    app.choose("Guided tour")
    for step, lesson in enumerate(LESSONS):
        assert tour.step == step and lesson.title in tour.title.text()
        assert mine in [draft.scene for draft in window.document.drafts]
        if step in (1, 3):
            app.settle()
            assert app.content("Critical paths").total == (1 if step == 1 else 2) and not app.message
        if step == 3:
            assert window.inspector.isVisible() and window.inspector.found.kind == "annihilation"
            assert "A top point is" in window.inspector.meaning.text()
            for _ in range(30):  # more steps than Undo remembers
                app.click(tour.back)
                app.click(tour.next)
        app.click(tour.next)
    assert tour.isHidden() and app.scene == mine and window.document.unsaved and not window.document.aside
    assert window.table.isVisible() and not window.inspector.isVisible()
    app.choose("Redo")
    assert app.scene.spaces[0].layers[app.layer("Slice")].visible
    app.choose("Undo")
    app.choose("Undo")
    assert not window.document.unsaved


def test_a_figure_ends_the_tour_keeps_the_work_and_names_its_source(app):
    window = app.window
    app.tick("Slice")
    mine = app.scene
    app.choose("Guided tour")
    window.opener.open_figure("2.8")
    app.settle()
    assert window.guide.isHidden() and [draft.scene for draft in window.document.aside] == [mine]
    assert window.caption.isVisible() and "figure 2.8 of F. Kanters" in window.caption.text.text()
    assert all(len(figure.caption.split()) > 12 for figure in GALLERY.values())
    app.choose("Undo")
    assert app.scene.spaces == mine.spaces and window.caption.isHidden()


def test_the_tours_lens_is_on_a_top_point():
    scenes = [scene for lesson in LESSONS if (scene := lesson.scene()).lens]
    assert len(scenes) == 2
    for scene in scenes:
        x, y, sigma = scene.lens.focus
        image = scene.spaces[0].recipe.read().pixels
        points = find_points(ScaleSpace(image, sigma_min=0.8 * sigma, sigma_max=1.25 * sigma), "top-point")
        assert np.linalg.norm(np.asarray(points) - (x, y, sigma), axis=1).min() < 0.05


def test_every_layer_and_type_is_explained():
    assert [layer.id for layer in all_presets().values() if len(meaning(layer).split()) < 8] == []
    assert set(PATH_TYPES.values()) <= set(TYPES)


def test_labels_use_titles():
    scene = Scene.of(sample("Blobs"))
    assert varied(scene, 0, "family", ("alpha", "affine")).labels == ["Gaussian", "Affine"]
    assert varied(scene, 0, "method", ("fourier", "spatial")).labels == ["Fourier", "Spatial"]


def words(text):
    plain = html.unescape(re.sub(r"<[^>]*>|\(.*?\)$", " ", text.replace("&&", " ")))
    return set(re.findall(r"\w+", plain.replace("&", "").lower())) - {
        "the",
        "a",
        "an",
        "of",
        "s",
        "this",
        "to",
    }


def explains(tip, label):
    """It has at least two words that the label has not."""
    return len(words(tip) - words(label)) >= 2


def tip_over(widget):
    """Qt asks the parents of a widget that has none."""
    while widget and not widget.toolTip():
        widget = widget.parentWidget()
    return widget.toolTip() if widget else ""


def test_tooltips_explain_and_choices_have_titles(app):
    window = app.window
    for row in window.sidebar.layers.rows:
        row.more.setChecked(True)
    studies = [study_at(place).settings for group in STUDIES.values() for place in group.values()]
    for owner in (Film, Choice, Pasting, VolumeSettings, *studies, *all_presets().values()):
        Form(owner, print).setParent(window)
    app.choose("Manual")
    tips = []
    for kind in (QAbstractButton, QComboBox, QLineEdit, QSlider):
        for control in window.findChildren(kind):
            own_of_qt = control.objectName().startswith("qt_") or isinstance(control.parent(), QTabBar)
            if not (own_of_qt or control.inherits("QTableCornerButton")):
                label = control.text() if kind is QAbstractButton else ""
                tips.append((label or control.accessibleName() or repr(control.parent()), tip_over(control)))
    for menu in window.findChildren(QMenu):
        menu.aboutToShow.emit()
    for menu in window.findChildren(QMenu):
        # A list of colours needs no words.
        if not menu.parent().inherits("ColourControl"):
            commands = [a for a in menu.actions() if a.text() and not a.menu() and a.isEnabled()]
            tips += [(a.text(), a.toolTip() * menu.toolTipsVisible()) for a in commands]
    assert len(tips) > 300 and not explains("Play through the scales", "Play through scale")
    idle = {(label, tip) for label, tip in tips if not explains(tip, label)}
    assert not idle, str(idle)

    boxes = [control.box for control in window.findChildren(ChoiceControl)]
    titles = {box.itemText(n): box.itemData(n) for box in boxes for n in range(box.count())}
    assert titles["Hessian blobs"] == "hessian-blob" and titles["Gaussian and alpha"] == "alpha"
    assert [title for title in titles if not title[0].isupper()] == []
