"""Files that are read as one 3D image."""

import gzip
import io

import mrcfile
import nibabel
import numpy as np
import pydicom
import pytest
import tifffile
from astropy.io import fits
from damage import damaged

from scalescope.app.batch.planning import holds_inputs, items_for
from scalescope.core import describe_image, load_image
from scalescope.core.base.errors import HasHoles, InputError
from scalescope.core.data.images.image import Image, with_spacing
from scalescope.core.data.images.labels import LabelFile
from scalescope.core.data.images.options import ImageOptions
from scalescope.core.data.images.reading import read_image
from scalescope.core.data.images.source import Source

TZCYX = np.random.default_rng(0).integers(0, 65535, (2, 5, 3, 20, 24), np.uint16)
ZYX = TZCYX[0, :, 0]


def tiff(array, **options):
    buffer = io.BytesIO()
    tifffile.imwrite(buffer, array, **options)
    return Source("stack.tif", buffer.getvalue())


def stack(source, **options):
    return read_image(source, ImageOptions(stack=True, **options))


def holds(image, counts):
    return np.array_equal(image.pixels, (counts / 65535).astype(np.float32))


def says(image, words):
    return any(words in note for note in image.notes)


def calibrated():
    described = {"axes": "TZCYX", "unit": "um", "spacing": 0.3}
    return tiff(TZCYX, imagej=True, resolution=(10, 10), metadata=described)


@pytest.mark.parametrize("axes", ["TZCYX", "ZTCYX", "CZTYX", "TCZYX"])
@pytest.mark.parametrize("ome", [False, True])
def test_z_time_and_channel_are_told_apart(axes, ome):
    array = TZCYX.transpose(["TZCYX".index(axis) for axis in axes])
    source = tiff(array, ome=ome, photometric="minisblack", metadata={"axes": axes})
    image = stack(source, page=2, channel="3")
    assert holds(image, TZCYX[1, :, 2])
    assert (image.pages, image.slices) == (2, 5)
    flat = read_image(source, ImageOptions(page=image.slice_pages[3], channel="3"))
    assert np.array_equal(flat.pixels, TZCYX[1, 3, 2] / 65535)
    assert (flat.slices, flat.time_point, flat.slice_pages) == (5, 2, image.slice_pages)


def test_voxel_sizes_of_imagej_and_ome():
    sizes = {"PhysicalSizeX": 0.1, "PhysicalSizeY": 0.1, "PhysicalSizeZ": 300, "PhysicalSizeZUnit": "nm"}
    for source in (calibrated(), tiff(ZYX, ome=True, metadata={"axes": "ZYX", **sizes})):
        image = stack(source)
        assert holds(image, ZYX)
        assert (image.size.z, image.aspect, image.slice_side) == (pytest.approx(3e-4), (1, 1), 3)
    assert stack(calibrated()).notes[:2] == ("time point 1 of 2", "channel 1 of 3")
    assert stack(tiff(ZYX, imagej=True, metadata={"axes": "ZYX", "spacing": 2.5})).slice_side == 2.5


@pytest.mark.parametrize(
    ("spacing", "sides", "z", "note"),
    [
        ("2,4,1um", (2, 4, 1), 1e-3, "2 × 4 × 1 µm"),
        ("1,1,2.5", (1, 1, 2.5), None, "no unit"),
        ("0.15um", (1, 1, 2), 3e-4, "the file's 0.3 µm is kept"),
        ("1,2", (1, 2, 3), None, "3 times x"),
    ],
)
def test_typed_spacing(spacing, sides, z, note):
    image = stack(calibrated(), spacing=spacing)
    assert (*image.aspect, image.slice_side) == pytest.approx(sides)
    assert image.size.z == pytest.approx(z)
    assert says(image, note)


def test_a_bare_array_has_cubes_unless_told():
    bare = Image(np.zeros((3, 4, 5)), 64)
    assert says(with_spacing(bare, ImageOptions()), "cubes")
    assert with_spacing(bare, ImageOptions(spacing="1,1,2")).slice_side == 2
    assert with_spacing(bare, ImageOptions(spacing="1,1,2", square_pixels=True)).slice_side == 1


@pytest.mark.parametrize("options", [{}, {"metadata": None}, {"compression": "zlib"}, {"volumetric": True}])
@pytest.mark.parametrize("depth", [3, 5])
@pytest.mark.filterwarnings("ignore:.*stored as RGB")
def test_unnamed_pages_are_slices(options, depth):
    grey = {"photometric": "minisblack"} if options else {}
    image = stack(tiff(ZYX[:depth], **options, **grey))
    assert holds(image, ZYX[:depth])
    assert says(image, "cubes")
    assert "volumetric" in options or says(image, "taken for slices")


def test_slices_written_one_by_one():
    def written(planes):
        with tifffile.TiffWriter(buffer := io.BytesIO()) as writer:
            for plane in planes:
                writer.write(plane)
        return Source("pages.tif", buffer.getvalue())

    assert holds(stack(written(ZYX)), ZYX)
    with pytest.raises(InputError, match="differ in size from page 1: 3"):
        stack(written([*ZYX[:2], ZYX[2, :9]]))


def test_what_is_no_stack_is_refused():
    movie = tiff(ZYX, imagej=True, metadata={"axes": "TYX"})
    assert read_image(movie).slices == 0
    with pytest.raises(InputError, match="5 pages are time points"):
        stack(movie)
    assert says(stack(movie, spacing="1,1,1"), "time points")
    with pytest.raises(InputError, match="single 2D image of 5 channels"):
        stack(tiff(ZYX, imagej=True, metadata={"axes": "CYX"}))
    with pytest.raises(InputError, match="no 3; the file has 2"):
        stack(calibrated(), page=3)


@pytest.mark.parametrize(
    ("array", "options", "expected"),
    [
        (ZYX, {}, ZYX),
        (ZYX.transpose(1, 2, 0), {}, ZYX.transpose(1, 2, 0)),
        (TZCYX[:, :, 0], {"page": 2}, TZCYX[1, :, 0]),
        (TZCYX[0], {"channel": "2"}, TZCYX[0, :, 1]),
        (TZCYX[0].transpose(0, 2, 3, 1), {"channel": "green"}, TZCYX[0, :, 1]),
    ],
)
def test_arrays(array, options, expected):
    source = Source.from_array("array", array)
    image = stack(source, **options)
    assert holds(image, expected)
    assert says(image, "is taken for [")
    assert read_image(source).slices == len(expected)


def test_holes_are_filled_within_their_slice():
    array = np.arange(3.0)[:, None, None] + np.zeros((3, 8, 9))
    holed = array.copy()
    holed[1:, 4, 4] = np.nan
    with pytest.raises(HasHoles, match="2 of 216"):
        stack(Source.from_array("a", holed))
    assert np.allclose(stack(Source.from_array("a", holed), fill=True).pixels, array)
    holed[2] = np.nan
    with pytest.raises(InputError, match="no value to fill from: 3"):
        stack(Source.from_array("a", holed), fill=True)


def test_from_python(tmp_path):
    (path := tmp_path / "stack.tif").write_bytes(calibrated().data)
    pixels = load_image(path, stack=True)
    assert (pixels.shape, pixels.dtype, pixels.facts.slice_side) == (ZYX.shape, np.float32, 3)
    described = describe_image(path, stack=True)
    assert (described["shape"], described["pages"]) == (ZYX.shape, 2)
    assert described["spacing"] == pytest.approx((1e-4, 1e-4, 3e-4))


@pytest.mark.parametrize("unit", ["mm", "unknown"])
def test_nifti(unit):
    file = nibabel.Nifti1Image(TZCYX[:, :, 0].T, np.diag([2, 2, 1, 1]))
    file.header.set_xyzt_units(unit)
    image = stack(Source("a", gzip.compress(file.to_bytes())), page=2)
    assert holds(image, TZCYX[1, :, 0])
    assert (image.aspect, image.slice_side, image.size.z) == ((2, 2), 1, 1 if unit == "mm" else None)
    assert not says(image, "slice 1")
    with pytest.raises(InputError, match="time points"):
        stack(Source("a", nibabel.Nifti1Image(ZYX[:, None].T, np.eye(4)).to_bytes()))


def test_mrc(tmp_path):
    with mrcfile.new(path := tmp_path / "a.mrc", TZCYX[:, :, 0].copy()) as file:
        file.voxel_size = 2, 2, 5
    image = stack(Source.from_file(path), page=2)
    assert holds(image, TZCYX[1, :, 0])
    assert (image.size.z, image.slice_side) == pytest.approx((5e-7, 2.5))


def test_fits():
    def cube(array, **cards):
        units = [fits.PrimaryHDU(ZYX[0]), fits.ImageHDU(array, fits.Header(cards))]
        fits.HDUList(units).writeto(buffer := io.BytesIO())
        return Source("a", buffer.getvalue())

    lengths = {f"CUNIT{n}": "um" for n in (1, 2, 3)} | {"CDELT1": 1, "CDELT2": 1, "CDELT3": -4}
    image = stack(cube(ZYX, **lengths))
    assert holds(image, ZYX)
    assert (image.slice_side, image.slice_pages) == (4, (2, 3, 4, 5, 6))
    image = stack(cube(TZCYX[0], CTYPE3="STOKES", CTYPE4="FREQ"), page=2)
    assert holds(image, TZCYX[0, :, 1])
    assert says(image, "FREQ")
    with pytest.raises(InputError, match="time points"):
        stack(cube(ZYX, CTYPE3="TIME"))


SAGITTAL = [0, 1, 0, 0, 0, -1]  # whose normal is -x


def tags(**values):
    dataset = pydicom.Dataset()
    dataset.update(values)
    return dataset


def dicom(samples, **values):
    file = tags(SOPClassUID=pydicom.uid.CTImageStorage, PixelSpacing=[0.5, 0.5], **values)
    file.set_pixel_data(samples, "MONOCHROME2", 16)
    file.save_as(buffer := io.BytesIO(), enforce_file_format=True)
    return buffer.getvalue()


def write_slices(folder, depths, planes=ZYX, prefix="", **values):
    """Names and numbers run against the positions."""
    folder.mkdir(exist_ok=True)
    for z, depth in enumerate(depths):
        place = {"ImagePositionPatient": [-depth, 7, 9], "ImageOrientationPatient": SAGITTAL}
        (folder / f"{prefix}{9 - z}").write_bytes(dicom(planes[z], InstanceNumber=9 - z, **place, **values))
    return folder


def test_a_folder_is_ordered_by_position(tmp_path):
    folder = write_slices(tmp_path / "a", [-2, 0, 2, 4, 6])
    (folder / "notes.txt").write_text("not a slice")
    (folder / "broken.dcm").write_bytes(b"")
    source = Source.from_file(folder)
    image = stack(Source("held by a session", source.data))
    assert holds(image, ZYX)
    assert (image.size.z, image.slice_side) == (2, 4)
    assert says(image, "left out: broken.dcm")
    flat = read_image(source, ImageOptions(page=2))
    assert np.array_equal(flat.pixels, ZYX[1] / 65535) and flat.slices == 5
    assert Source.from_file(folder.rename(tmp_path / "b")) == source


@pytest.mark.parametrize(
    ("depths", "message"),
    [
        ([0, 2, 6, 8], "missing: they lie 2 mm apart, but 4 mm between 8 and 7"),
        ([0, 2, 4, 6.9], "uneven: they lie 2 mm apart, but 2.9 mm between 7 and 6"),
        ([0, 2, 2, 4], "duplicates, at one position: 7 and 8"),
        ([1, 1, 1], "one position, like time points"),
    ],
)
def test_faulty_slices_are_named(tmp_path, depths, message):
    with pytest.raises(InputError, match=message):
        stack(Source.from_file(write_slices(tmp_path, depths)))


def test_time_points_and_series_of_a_folder(tmp_path):
    for t in (0, 1):
        write_slices(tmp_path, range(5), TZCYX[t, :, 0], "ba"[t], TemporalPositionIdentifier=t + 1)
    assert holds(stack(Source.from_file(tmp_path), page=2), TZCYX[1, :, 0])
    write_slices(tmp_path, [0], prefix="c", SeriesInstanceUID="1.2", SeriesDescription="scout")
    with pytest.raises(InputError, match=r"2 series: .*scout \(1 from c9\)"):
        stack(Source.from_file(tmp_path))


def test_a_batch_takes_a_folder_of_slices_as_one_stack(tmp_path):
    (folder := tmp_path / "in").mkdir()
    slices = write_slices(folder / "a", range(3))
    (folder / "b.dcm").write_bytes(dicom(ZYX))
    assert holds_inputs(folder, True) and holds_inputs(slices, False) and not holds_inputs(slices, True)
    items = items_for([folder], tmp_path / "out", "csv", False, True)
    assert {item.input.name: item.output.name for item in items} == {"a": "a.csv", "b.dcm": "b.csv"}


def test_multi_frame_dicom():
    order = [3, 0, 4, 1, 2]
    own = [tags(PlanePositionSequence=[tags(ImagePositionPatient=[-1.5 * z, 0, 0])]) for z in order]
    shared = [tags(PlaneOrientationSequence=[tags(ImageOrientationPatient=SAGITTAL)])]
    data = dicom(ZYX[order], PerFrameFunctionalGroupsSequence=own, SharedFunctionalGroupsSequence=shared)
    image = stack(Source("a", data))
    assert holds(image, ZYX)
    assert (image.slice_side, image.slice_pages) == (3, (2, 4, 5, 1, 3))
    assert stack(Source("a", dicom(ZYX, SpacingBetweenSlices=1))).slice_side == 2
    assert stack(Source("a", dicom(ZYX, GridFrameOffsetVector=[0, 3, 6, 9, 12]))).slice_side == 6
    with pytest.raises(InputError, match="time points"):
        stack(Source("a", dicom(ZYX, FrameTime=40)))


def test_missing_planes_of_ome_are_named():
    whole = tiff(ZYX, ome=True, metadata={"axes": "ZYX"}).data
    with pytest.raises(InputError, match="missing or in other files: 6, 7"):
        stack(Source("a", whole.replace(b'SizeZ="5"', b'SizeZ="7"')))


def reads_or_refuses(source):
    """As a page, as a stack and as labels."""
    for read in (lambda: read_image(source), lambda: stack(source), lambda: LabelFile(source).stack(None, 3)):
        try:
            found = read()
        except InputError as error:
            assert str(error).startswith(f"{source.label}: ")
        else:
            if isinstance(found, Image):
                sides = np.array([*found.aspect, found.slice_side])
                assert np.isfinite(found.pixels).all() and np.isfinite(sides).all() and sides.min() > 0


@pytest.mark.filterwarnings("error")
def test_a_folder_with_a_damaged_slice_loads_or_is_refused(tmp_path):
    folder = write_slices(tmp_path / "scan", [0, 2, 4], ZYX[:, :3, :4], SOPInstanceUID="1.2")
    for data in damaged((folder / "8").read_bytes(), 80):
        (folder / "8").write_bytes(data)
        reads_or_refuses(Source.from_file(folder))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "options",
    [
        {"imagej": True, "metadata": {"axes": "ZYX", "unit": "um", "spacing": 0.3}},
        {"ome": True, "metadata": {"axes": "ZYX", "PhysicalSizeZ": 0.3}},
        {"compression": "zlib", "bigtiff": True},
    ],
    ids=["ImageJ", "OME", "packed BigTIFF"],
)
def test_a_damaged_tiff_stack_loads_or_is_refused(options):
    for data in damaged(tiff(ZYX[:3, :5, :6], photometric="minisblack", **options).data, 100):
        reads_or_refuses(Source("stack.tif", data))
