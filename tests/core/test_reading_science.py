"""FITS, MRC and NIfTI give the values, the axes and the sizes that their own libraries wrote."""

import contextlib
import functools
import gzip
import io
import random
import struct
import tempfile
from pathlib import Path

import damage
import mrcfile
import nibabel
import numpy as np
import pydicom
import pytest
import tifffile
from astropy.io import fits

from scalescope.core.base.errors import HasHoles, InputError
from scalescope.core.data.images.formats import HEAD, image_format
from scalescope.core.data.images.options import ImageOptions
from scalescope.core.data.images.reading import read_image
from scalescope.core.data.images.source import Source

CUBE = np.random.default_rng(0).integers(0, 120, (2, 3, 40, 8))  # [volume, slice, row, column]
PLANE = CUBE[0, 0]


def read(data, **options):
    return read_image(Source("f", data), ImageOptions(**options))


def same(image, stored):
    top = np.iinfo(stored.dtype).max if stored.dtype.kind in "iu" else 1
    np.testing.assert_array_equal(image.pixels, stored / top)


def as_fits(*units):
    fits.HDUList([fits.PrimaryHDU(), *units]).writeto(buffer := io.BytesIO())
    return buffer.getvalue()


def with_cards(unit, **cards):
    unit.header.update(cards)
    return unit


def as_mrc(folder, samples, size=0.0):
    with mrcfile.new(folder / "a.mrc", samples, overwrite=True) as file:
        file.voxel_size = size
        file.set_extended_header(np.zeros(100, "V1"))
    return (folder / "a.mrc").read_bytes()


def as_nifti(samples, kind=nibabel.Nifti1Image, unit="mm", order="<"):
    header = kind.header_class(endianness=order)
    image = kind(samples.T, np.diag([-2, 3, 4, 1]), header, dtype=samples.dtype)
    image.header.set_xyzt_units(unit, "sec")
    return image.to_bytes()


@pytest.mark.parametrize("unit", [fits.ImageHDU, fits.CompImageHDU])
@pytest.mark.parametrize("dtype", ["u1", "i1", "i2", "u2", "u4", "f4"])
def test_fits(unit, dtype):
    options = {"compression_type": "GZIP_1", "quantize_level": 0} if unit is fits.CompImageHDU else {}
    table = fits.BinTableHDU.from_columns([fits.Column("a", "E", array=[1])])
    data = as_fits(table, unit(cube := CUBE.astype(dtype), **options), fits.ImageHDU(PLANE))
    for packed in (data, gzip.compress(data)):
        same(image := read(packed, page=5), cube[1, 1])
        assert image.pages == 7 and "image 1 of 2" in image.notes[0] and "top" in image.notes[1]
        same(read(packed, page=7), PLANE)


@pytest.mark.parametrize("unit", [fits.ImageHDU, fits.CompImageHDU])
def test_fits_scaling_and_blanks(unit):
    stored = PLANE.astype("i2")
    stored[3, 4] = -99
    data = as_fits(with_cards(unit(stored), BSCALE=0.5, BZERO=1e9, BLANK=-99))
    with pytest.raises(HasHoles, match="1 of 320"):
        read(data)
    np.testing.assert_array_equal(read(data, fill=True).pixels[stored >= 0], 1e9 + stored[stored >= 0] / 2)


@pytest.mark.parametrize(
    ("cards", "spacing"),
    [
        ({"CDELT1": -2, "CDELT2": 3, "CUNIT1": "um", "CUNIT2": "mm"}, (2e-3, 3)),
        ({"CD1_1": 3, "CD2_1": 4, "CD1_2": -4, "CD2_2": 3, "CUNIT1": "mm", "CUNIT2": "mm"}, (5, 5)),
        ({"CDELT1": 2, "CDELT2": 2, "CUNIT1": "deg", "CUNIT2": "deg"}, None),
        ({"CDELT1": 2, "CDELT2": 2}, None),
    ],
)
def test_fits_sizes(cards, spacing):
    assert read(as_fits(with_cards(fits.ImageHDU(PLANE), **cards))).spacing == spacing


def test_fits_without_an_image():
    with pytest.raises(InputError, match="only tables and spectra"):
        read(as_fits(fits.ImageHDU(PLANE[0])))


@pytest.mark.parametrize("dtype", ["i1", "i2", ">u2", "f2", "f4"])
def test_mrc(tmp_path, dtype):
    data = as_mrc(tmp_path, cube := CUBE.astype(dtype), (1.5, 2, 9))
    for packed in (data, gzip.compress(data)):
        same(image := read(packed, page=5), cube[1, 1])
        assert (image.pages, image.spacing) == (6, pytest.approx((1.5e-7, 2e-7)))
    same(image := read(as_mrc(tmp_path, cube[0, 0])), cube[0, 0])
    assert image.spacing is None


def test_the_bytes_of_imod_are_unsigned(tmp_path):
    data = bytearray(as_mrc(tmp_path, (samples := (2 * PLANE).astype("u1")).view("i1")))
    struct.pack_into("<ii", data, 152, 1146047817, 0)
    same(read(bytes(data)), samples)


@pytest.mark.parametrize("kind", [nibabel.Nifti1Image, nibabel.Nifti2Image])
@pytest.mark.parametrize("order", "<>")
def test_nifti(kind, order):
    data = as_nifti(cube := CUBE.astype("i2"), kind, "micron", order)
    for packed in (data, gzip.compress(data)):
        same(image := read(packed, page=6), cube[1, 2])
        assert image.spacing == pytest.approx((2e-3, 3e-3))
        assert image.notes[0] == "slice 3 of 3 in volume 2 of 2" and "left and anterior" in image.notes[1]


def test_nifti_scaling_colour_and_missing_unit():
    data = bytearray(as_nifti(PLANE.astype("u1"), unit="unknown"))
    struct.pack_into("<ff", data, 112, 2, -1024)
    np.testing.assert_array_equal((image := read(bytes(data))).pixels, 2 * PLANE - 1024)
    assert image.spacing is None and "no unit" in image.notes[-1]
    colour = np.rec.fromarrays(CUBE[0].astype("u1"), names="R,G,B")
    same(read(as_nifti(np.asarray(colour)), channel="blue"), colour.B)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("format", ["FITS", "MRC", "NIfTI"])
def test_known_by_their_start_and_refused_if_damaged(tmp_path, format):
    samples = np.random.default_rng(0).random((60, 60), "f4")
    data = {
        "FITS": as_fits(fits.ImageHDU(samples)), "MRC": as_mrc(tmp_path, samples), "NIfTI": as_nifti(samples)
    }[format]  # fmt: skip
    packed = gzip.compress(data)
    assert image_format(data[:HEAD]) == image_format(packed[:HEAD]) == format
    for damaged in (data[:-4000], packed[:-4000], packed[:-8] + bytes(8)):
        with pytest.raises(InputError, match=r"^f: .*truncated"):
            read(damaged)


STACK = np.random.default_rng(0).integers(0, 4096, (3, 12, 16), np.uint16)
SIZES = {"axes": "ZYX", "PhysicalSizeX": 0.2, "PhysicalSizeY": 0.2, "PhysicalSizeZ": 0.5}


def tiff(**options):
    tifffile.imwrite(buffer := io.BytesIO(), STACK, photometric="minisblack", **options)
    return buffer.getvalue()


def as_dicom():
    file = pydicom.Dataset()
    file.SOPClassUID, file.PixelSpacing, file.SpacingBetweenSlices = (
        pydicom.uid.CTImageStorage,
        [0.5, 0.25],
        2,
    )
    file.set_pixel_data(STACK, "MONOCHROME2", 12, generate_instance_uid=False)
    file.SOPInstanceUID, file.WindowCenter, file.WindowWidth, file.RescaleSlope = "1.2", 9, 50, 2
    file.save_as(buffer := io.BytesIO(), enforce_file_format=True)
    return buffer.getvalue()


def mrc():
    with tempfile.TemporaryDirectory() as folder:
        return as_mrc(Path(folder), STACK, 2.0)


MAKERS = {
    "FITS": lambda: as_fits(fits.ImageHDU(STACK)),
    "MRC": mrc,
    "NIfTI": lambda: as_nifti(STACK),
    "DICOM": as_dicom,
    "OME": functools.partial(tiff, ome=True, metadata=SIZES),
    "ImageJ": functools.partial(tiff, imagej=True, metadata={"axes": "ZYX", "spacing": 2, "unit": "um"}),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("format", MAKERS)
def test_damaged_files_load_or_are_refused(format):
    whole, chance = MAKERS[format](), random.Random(0)
    telling = [n for n, byte in enumerate(whole) if byte not in b" \0"]
    for _ in range(150):
        data = bytearray(whole)
        for at in chance.sample(telling[:400] + telling[-400:], chance.randint(1, 3)):
            data[at + chance.choice([0, 0, -1])] = chance.choice(
                [0, 255, 127, *b"-09e.", chance.randrange(256)]
            )
        with contextlib.suppress(InputError):
            image = read(bytes(data), stack=chance.random() < 0.5)
            sides = [*image.aspect, image.slice_side, *(side for side in image.size[:2] if side is not None)]
            assert np.isfinite(image.pixels).all() and np.isfinite(sides).all() and min(sides) > 0


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("format", ["FITS", "MRC", "NIfTI"])
def test_damaged_gzip_files_load_or_are_refused(format):
    for data in damage.damaged(gzip.compress(MAKERS[format](), mtime=0), 60):
        with contextlib.suppress(InputError):
            assert np.isfinite(read(data, stack=True).pixels).all()
