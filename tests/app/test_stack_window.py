"""A stack in the window."""

import numpy as np
import pandas
import pydicom
import pytest
import tifffile
from PySide6.QtCore import QPoint

from scalescope.core.space.samples import sample
from scalescope.viz.content.spaces import image_of
from scalescope.viz.export.spots import SPOT_FILES
from scalescope.viz.scene.layers import all_presets
from scalescope.viz.scene.model import Scene

SPOTS = (12, 30, 3), (35, 11, 8)  # x, y and z


@pytest.fixture
def voxels():
    z, y, x = np.ogrid[:12, :40, :48]
    light = sum(300 * np.exp(-((x - a) ** 2 + (y - b) ** 2 + 4 * (z - c) ** 2) / 8) for a, b, c in SPOTS)
    return np.random.default_rng(0).poisson(light + 50).astype(np.uint16)


@pytest.fixture
def app(start):
    """On a scene in which nothing has to be traced."""
    scene = Scene.of(sample("Blobs"))
    return start(scene.with_space(0, scene.spaces[0].showing(["image"])))


def test_a_dropped_folder_of_dicom_slices_opens_in_3d(app, voxels, tmp_path):
    (folder := tmp_path / "scan").mkdir()
    for z, plane in enumerate(voxels):
        file = pydicom.Dataset()
        file.SOPClassUID, file.PixelSpacing = pydicom.uid.CTImageStorage, [0.5, 0.5]
        file.ImagePositionPatient, file.ImageOrientationPatient = [0, 0, z], [1, 0, 0, 0, 1, 0]
        file.set_pixel_data(plane, "MONOCHROME2", 16)
        file.save_as(folder / f"{z}.dcm", enforce_file_format=True)
    app.drop(folder)
    extent = app.window.stack_bar.extent()
    assert (extent.slices, extent.slice_side) == (12, 2)
    app.window.stack_bar.looks["slice"].click()
    app.window.stack_bar.sliders[2].control.edited.emit(3)
    app.settle()
    assert app.content("Volume") is None and app.content("Three planes").through == (24, 20, 3)
    app.window.sidebar.space.source.form.controls["stack"].edited.emit(False)
    app.settle()
    pixels = app.window.scheduler.results[image_of(app.window.document.space.recipe)].pixels
    assert pixels / pixels.max() == pytest.approx(voxels[3] / voxels[3].max())


def test_from_the_offer_of_3d_to_a_spot_and_back_to_its_slice(app, voxels, tmp_path):
    window, path = app.window, tmp_path / "cell.tif"
    metadata = {"axes": "ZYX", "spacing": 0.2, "unit": "um"}
    tifffile.imwrite(path, voxels, imagej=True, resolution=(10, 10), metadata=metadata)
    app.drop(path)
    app.until(lambda: "stack of 12 slices" in app.message)
    window.banner.buttons[0].click()
    app.pixels()
    assert app.scene.stack and not window.document.unsaved and not app.message
    balls = app.content("Spots")
    assert np.array(sorted((balls.points * [1, -1, -1]).tolist())) == pytest.approx(np.array(SPOTS), abs=0.2)

    row, viewport = int(balls.points[:, 0].argmin()), window.viewport
    world = viewport.stage.placements[0](balls.points[[row]])
    x, y, _ = viewport.camera().project(world, viewport.size().toTuple(), False)[0]
    app.click(app.canvas, QPoint(round(x) + 12, round(y)))  # on the sphere, and not at its centre
    app.until(lambda: app.scene.planes.place == SPOTS[0])
    app.until(lambda: "z " in window.inspector.facts.text())
    app.choose("2D view")
    app.until(lambda: window.section.picture and window.section.picture.z == 3)
    assert np.flatnonzero(window.section.canvas.circles[0].opacity).tolist() == [row]
    window.section.z_slider.control.edited.emit(8)
    app.until(lambda: window.section.picture.z == 8)
    assert np.unravel_index(window.section.picture.values.argmax(), (40, 48)) == (11, 35)

    notes = []
    window.scheduler.changed.connect(lambda: notes.append(getattr(app.content("Volume"), "note", None)))
    window.scale_bar.control.edited.emit(3.0)
    app.until(lambda: "σ 3" in notes)
    assert None not in notes  # something stands in meanwhile

    for ask in (
        lambda: app.choose("Reconstruct and edit"),
        lambda: app.choose("Lens"),
        lambda: window.document.edit_recipe(family="affine"),
        lambda: window.sidebar.layers.add_layer(all_presets()["corner"]),
    ):
        window.banner.hide()
        ask()
        assert "for 2D images" in app.message and app.scene.stack and not window.reconstructing
    assert window.banner.buttons[0].text() == "Open slice 8 in 2D"
    window.banner.buttons[0].click()
    app.settle()
    image = window.scheduler.results[image_of(window.document.space.recipe)]
    assert image.pixels * 65535 == pytest.approx(voxels[8], abs=0.01)
    assert window.document.space.layers[-1].id == "corner" and not app.message


def test_a_biologist_counts_a_stack_by_cell_for_napari(app, voxels, tmp_path):
    window, panel = app.window, app.window.sidebar.spots
    metadata = {"axes": "ZYX", "spacing": 0.2, "unit": "um"}
    tifffile.imwrite(tmp_path / "cell.tif", voxels, imagej=True, resolution=(10, 10), metadata=metadata)
    tifffile.imwrite(tmp_path / "labels.tif", (np.indices(voxels.shape)[0] // 6 + 1).astype(np.uint8))
    window.document.edit_recipe(alpha=0.9)  # unsaved work, whose message must not hide the offer
    app.drop(tmp_path / "cell.tif")
    app.until(lambda: "stack of 12 slices" in app.message)
    assert [button.text() for button in window.banner.buttons] == ["Bring it back", "Open in 3D"]

    app.choose("Find spots")
    app.until(panel.in_3d.isVisible)
    app.click(panel.in_3d)
    app.until(lambda: panel.count.text() == "2 spots")
    assert app.scene.stack and not panel.in_3d.isVisible()
    assert (
        window.sidebar.space.source.form.controls["spacing"].field.placeholderText() == "0.1 × 0.1 × 0.2 µm"
    )

    app.click(panel.regions)
    app.give_file(tmp_path / "labels.tif")
    app.click(panel.export)
    app.give_file(tmp_path / "napari.csv", list(SPOT_FILES).index("napari points"))
    table = pandas.read_csv(tmp_path / "napari.csv").sort_values("axis-0")
    assert table[["axis-2", "axis-1", "axis-0"]].to_numpy() == pytest.approx(np.array(SPOTS), abs=0.2)
    assert table["region"].tolist() == [1, 2]  # of each spot's own slice
