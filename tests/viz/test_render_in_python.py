"""`render` with arrays and scale spaces, and without an output."""

import numpy as np
import PIL.Image
import pytest
from patterns import noise
from pictures import spotted

from scalescope.core import InputError, ScaleSpace, find_points, load_image, trace_paths
from scalescope.core.structure.paths import tracing
from scalescope.viz import render, session_spaces

IMAGE = noise((24, 32))
SIZE = (240, 160)


def test_a_space_and_an_array_give_the_picture_of_their_file(tmp_path, monkeypatch):
    np.save(tmp_path / "image.npy", IMAGE)
    assert render(tmp_path / "image.npy", tmp_path / "a.png", size=SIZE, alpha=0.7) is None
    expected, space = np.asarray(PIL.Image.open(tmp_path / "a.png")), ScaleSpace(IMAGE, 0.7)
    assert np.array_equal(render(IMAGE, size=SIZE, alpha=0.7), expected) and expected.std() > 10
    trace_paths(space)
    monkeypatch.setattr(tracing, "sweep", lambda *_: pytest.fail("the paths were traced again"))
    assert np.array_equal(render(space, size=SIZE), expected)


@pytest.mark.parametrize(
    "make",
    [
        lambda: ScaleSpace(IMAGE, 0.6, crop=(3, 2, 25, 20), reduce=2),
        lambda: ScaleSpace(IMAGE, spacing="20,50nm"),
        lambda: ScaleSpace(IMAGE, spacing=(2, 1)),
        lambda: ScaleSpace(IMAGE, family="affine", eccentricity=3),
        lambda: ScaleSpace.from_volume([ScaleSpace(IMAGE).slice(s) for s in (1, 1.5, 2, 3)], [1, 1.5, 2, 3]),
    ],
)
def test_a_space_is_saved_whole_in_a_session(make, tmp_path):
    render(space := make(), tmp_path / "a.scalescope")
    (again,) = session_spaces(tmp_path / "a.scalescope")
    assert repr(again) == repr(space) and again.frame[:6] == space.frame[:6]
    assert again.frame.aspect == pytest.approx(space.frame.aspect)
    assert again.slice(2.2) == pytest.approx(space.slice(2.2), abs=1e-9)


def test_several_inputs_keep_their_order_and_pixel_sizes(tmp_path):
    np.save(tmp_path / "image.npy", IMAGE)
    oblong = load_image(tmp_path / "image.npy", spacing="1,2mm")
    render([oblong, ScaleSpace(IMAGE.T, 0.5), np.dstack([IMAGE] * 3)], tmp_path / "a.scalescope", sigma_max=3)
    found = [
        (s.shape, s.alpha, s.sigma_max, s.frame.aspect) for s in session_spaces(tmp_path / "a.scalescope")
    ]
    assert found == [((24, 32), 1, 3, (1, 2)), ((32, 24), 0.5, 3, (1, 1)), ((24, 32), 1, 3, (1, 1))]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: render(find_points(IMAGE)), "must be a ScaleSpace or an array, not .* Points"),
        (lambda: render([IMAGE, "a.png"]), "either files, or scale spaces and arrays"),
        (lambda: render([]), "either files"),
        (lambda: render("a.png", IMAGE), "output must be a file name"),
        (lambda: render(IMAGE, size=800), "size must be"),
        (lambda: render(IMAGE, format="mp4"), "needs an output"),
    ],
)
def test_a_wrong_argument_is_told_what_was_expected(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_a_background_may_be_named():
    assert (render(IMAGE, size=SIZE, show="image", background="White")[0, 0] == 255).all()


def test_notes_are_of_the_picture_that_is_drawn(caplog):
    voxels = ScaleSpace(noise((6, 12, 12)), stack=True)
    render(voxels, size=SIZE, show="slice", plane_z=3)
    render(spotted(), size=(300, 240), show="spots", view="2d")
    assert "not shown" not in caplog.text and "on the floor" not in caplog.text
    render(voxels, size=SIZE, show="volume", plane_z=3)
    render(spotted(), size=SIZE, show="spots")
    assert "--plane-z moves a plane that is not shown" in caplog.text and "on the floor" in caplog.text
