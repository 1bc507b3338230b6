"""The windows under Methods."""

import numpy as np
import pytest
from patterns import photograph
from pictures import scene_of

from scalescope.app.window.study import StudyWindow
from scalescope.viz.studies.catalogue import STUDIES, study_at

PHOTO = photograph("camera", (64, 80))


def opened(app, title):
    app.choose(f"{title}…")
    app.settle()
    return app.dialog(StudyWindow)


@pytest.mark.parametrize(
    "title",
    [
        title
        for group in STUDIES.values()
        for title in group
        if title
        not in ("Repeatability", "Matching across viewpoints", "Compare images", "Reconstructions compared")
    ],
)
def test_a_study_draws_and_saves(start, tmp_path, title):
    app = start(scene_of(PHOTO, show=["image"]))
    study = opened(app, title)
    assert study.report.picture().std() > 10, study.summary.text()
    study.save_button.click()
    app.give_file(tmp_path / "figure.pdf", len(study.report.data) + 1)
    assert (tmp_path / "figure.pdf").read_bytes().startswith(b"%PDF")


def test_repeatability_asks_for_its_files_and_scores_a_transposed_view(start, tmp_path):
    np.save(tmp_path / "other.npy", PHOTO.T)
    (tmp_path / "H").write_text("0 1 0\n1 0 0\n0 0 1\n")
    app = start(scene_of(PHOTO, show=["image"]))
    study = opened(app, "Repeatability")
    assert study.report is None and "other view" in study.summary.text()
    for name, file in (("other", "other.npy"), ("homography", "H")):
        study.form.controls[name].button.click()
        app.give_file(tmp_path / file)
    assert "Repeatability 1.000" in study.summary.text()


def test_each_window_has_its_menu_entrys_name():
    assert all(study_at(place).title == title for group in STUDIES.values() for title, place in group.items())


def test_matching_asks_for_own_frames_and_scores_them(start, tmp_path):
    np.save(tmp_path / "image.npy", PHOTO)
    np.save(tmp_path / "depth.npy", np.ones(PHOTO.shape))
    (tmp_path / "pose.txt").write_text("0 0 0 0 0 0 1")
    app = start(scene_of(PHOTO, show=["image"]))
    app.choose("Matching across viewpoints…")
    study = app.dialog(StudyWindow)
    app.pick(study.form, "frames", "own")
    app.settle()
    assert study.report is None and "two frames" in study.summary.text()
    for name in ("first", "second", "first_depth", "second_depth", "pose"):
        study.form.controls[name].button.click()
        app.give_file(
            tmp_path / ("pose.txt" if name == "pose" else "depth.npy" if "_" in name else "image.npy")
        )
    assert "Depth-guided: 1.00" in study.summary.text()
