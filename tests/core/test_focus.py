"""Level sets in a lens, against the cosine series."""

import numpy as np
import pytest
from cosine_truth import Series
from patterns import blobs, photograph

from scalescope.app.cli.main import main
from scalescope.core import InputError, ScaleSpace, find_level_set, find_points
from scalescope.core.structure.level_sets import sampling
from scalescope.core.structure.level_sets.focus import box_around

IMAGE = photograph("camera", (64, 64))


def distances(image, alpha, text, x, y, sigma):
    """From the true surface, in pixels of x, y and sigma: the value over its gradient."""
    row = ["ux", "uy", "detH"].index(text)
    values, slopes = Series(image, alpha).equations(np.column_stack([x, y, np.log(sigma)]), "top-point")
    slopes[:, :, 2] /= sigma[:, None]
    return np.abs(values[:, row]) / np.linalg.norm(slopes[:, row], axis=1)


@pytest.mark.parametrize("text", ["ux", "uy", "detH"])
@pytest.mark.parametrize("alpha, sigma", [(1, 1.2), (1, 12), (0.5, 3)])
def test_surfaces_in_a_lens_are_within_a_fiftieth_of_a_pixel(alpha, sigma, text):
    space = ScaleSpace(IMAGE, alpha, sigma_max=24)
    found = find_level_set(space, text, focus=(30, 25, sigma), detail=48)  # as in the window
    assert len(found) > 500 and found.sigma.min() == pytest.approx(max(1, sigma / 2))
    some = slice(None, None, len(found) // 300)
    assert (
        np.quantile(distances(IMAGE, alpha, text, found.x[some], found.y[some], found.sigma[some]), 0.95)
        < 0.02
    )


def test_three_surfaces_meet_in_the_top_point_at_the_focus():
    space = ScaleSpace(IMAGE, sigma_max=12)
    for top in np.asarray(find_points(space, "top-point", count=3)):
        found = find_level_set(space, "ux", "uy", "detH", focus=top, detail=48)
        assert np.abs(np.column_stack([found.x, found.y, found.sigma]) - top).max(axis=1).min() < 0.01
        assert box_around(space, top).holds(found.x, found.y, found.sigma).all()


def test_a_lens_reads_as_many_cells_in_a_large_image_as_in_a_small_one(monkeypatch):
    counts, level = [], sampling._levels

    def counting(field, piece, across, down, *rest):
        counts[-1] += sampling.padded_grid(field, piece)[down.cells, across.cells].size
        return level(field, piece, across, down, *rest)

    monkeypatch.setattr(sampling, "_levels", counting)
    for tiles in (1, 6):
        counts.append(0)
        find_level_set(ScaleSpace(np.tile(IMAGE, (tiles, tiles))), "ux", focus=(30, 25, 2), detail=16)
    assert counts[1] == pytest.approx(counts[0], rel=0.3)


def test_a_lens_is_square_in_physical_space(tmp_path):
    import tifffile

    from scalescope.core import load_image

    tifffile.imwrite(tmp_path / "a.tif", IMAGE, resolution=(1000, 400), resolutionunit="CENTIMETER")
    box = box_around(ScaleSpace(load_image(tmp_path / "a.tif")), (30, 25, 2.5))
    assert box == pytest.approx((20, 40, 21, 29, 1.25, 5))


@pytest.mark.parametrize(
    "focus, cause",
    [("1,2", "three numbers"), ("a,b,c", "three numbers"), ((1, 2, 0), "above 0"), ("nan,2,2", "finite"),
     ((99, 2, 2), "outside the image"), ((9, 9, 0.5), "sigma-min"), ((9, 9, 500), "sigma-max")],
)  # fmt: skip
def test_a_bad_focus_is_explained(focus, cause):
    with pytest.raises(InputError, match=cause):
        find_level_set(IMAGE, "ux", focus=focus)


def test_the_command_searches_only_the_lens(tmp_path):
    np.save(tmp_path / "in.npy", blobs((40, 90), [(20, 20), (70, 20)], 3))
    words = ["levels", str(tmp_path / "in.npy"), "-o", str(tmp_path / "a.csv"), "--detail", "32"]
    assert main([*words, "--where=ux", "--where=uy", "--where=u=0.5", "--focus", "69,21,2.5"]) == 0
    assert np.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1) == pytest.approx([70, 20, 3], abs=0.01)
