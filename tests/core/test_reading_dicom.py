"""DICOM files give physical values, the right way up."""

import io

import imagecodecs
import numpy as np
import pydicom
import pytest
from pydicom import encaps, uid

from scalescope.core import load_image
from scalescope.core.errors import InputError
from scalescope.core.images.options import ImageOptions
from scalescope.core.images.reading import read_image
from scalescope.core.images.source import Source

FRAMES = np.random.default_rng(0).integers(0, 4096, (3, 40, 36), np.uint16)
GREY = FRAMES[0]


def dataset(**tags):
    result = pydicom.Dataset()
    result.update(tags)
    return result


def dicom(samples, model="MONOCHROME2", bits=12, packed=None, bare=False, **tags):
    file = dataset(SOPClassUID=uid.CTImageStorage)
    file.set_pixel_data(samples, model, bits)
    file.update(tags)
    if packed:
        file.file_meta.TransferSyntaxUID, file.PixelData = packed[0], encaps.encapsulate([packed[1]])
    if bare:
        del file.file_meta
    file.save_as(buffer := io.BytesIO(), enforce_file_format=not bare, implicit_vr=bare or None)
    return buffer.getvalue()


def read(data, **options):
    return read_image(Source("f", data), ImageOptions(**options))


@pytest.mark.parametrize("bare", [False, True])
def test_rescale_and_spacing(bare):
    image = read(dicom(GREY, bare=bare, RescaleSlope=2, RescaleIntercept=-1024, PixelSpacing=[0.5, 0.25]))
    np.testing.assert_array_equal(image.pixels, 2.0 * GREY - 1024)
    assert (image.spacing, image.full_scale) == ((0.25, 0.5), 1)


def test_monochrome1_is_inverted():
    image = read(dicom(GREY, "MONOCHROME1", PixelSpacing=[0, 0]))
    np.testing.assert_array_equal(image.pixels, (4095 - GREY) / 65535)
    assert image.spacing is None


def test_frames_have_their_own_rescale():
    groups = [dataset(PixelValueTransformationSequence=[dataset(RescaleSlope=n)]) for n in (1, 2, 3)]
    shared = [dataset(PixelMeasuresSequence=[dataset(PixelSpacing=[2, 2])])]
    data = dicom(FRAMES, PerFrameFunctionalGroupsSequence=groups, SharedFunctionalGroupsSequence=shared)
    assert (read(data).notes, read(data).spacing) == (("page 1 of 3",), (2, 2))
    np.testing.assert_array_equal(read(data, page=3).pixels, 3 * FRAMES[2])


def test_colour():
    rgb = np.moveaxis(FRAMES, 0, 2).astype(np.uint8, order="C")
    np.testing.assert_array_equal(read(dicom(rgb, "RGB", 8), channel="blue").pixels, rgb[..., 2] / 255)


@pytest.mark.parametrize(
    "packed",
    [
        (uid.JPEG2000Lossless, imagecodecs.jpeg2k_encode(GREY, codecformat="j2k", bitspersample=12)),
        (uid.JPEGLosslessSV1, imagecodecs.jpeg8_encode(GREY, lossless=True, bitspersample=12)),
        (uid.JPEGLSLossless, imagecodecs.jpegls_encode(GREY)),
    ],
    ids=["jpeg-2000", "lossless-jpeg", "jpeg-ls"],
)
def test_compressed(packed):
    np.testing.assert_array_equal(read(dicom(GREY, packed=packed, RescaleSlope=1)).pixels, GREY)
    with pytest.raises(InputError, match=r"f: .*truncated"):
        read(dicom(GREY, packed=packed)[:-200])


@pytest.mark.parametrize("length", [140, 400, -1000, -2])
def test_truncated(length):
    with pytest.raises(InputError, match=r"f: .*truncated"):
        read(dicom(FRAMES)[:length])


def test_too_large():
    with pytest.raises(InputError, match="150 megapixels"):
        read(dicom(GREY, Rows=60000, Columns=60000))


def test_reference_files_agree_with_their_raw_samples(shared):
    folder = shared / "data/formats"

    def raw(name, dtype, size):
        data = (folder / name).read_bytes()
        if "J2K" in name:
            return imagecodecs.jpeg2k_decode(
                next(encaps.generate_frames(pydicom.dcmread(folder / name).PixelData, number_of_frames=1))
            )
        start = data.rindex(b"\xe0\x7f\x10\x00OW") + 12
        return np.frombuffer(data, dtype, size * size, start).reshape(size, size)

    truths = {
        "CT_small.dcm": raw("CT_small.dcm", "<i2", 128) - 1024,
        "MR_small.dcm": raw("MR_small.dcm", "<i2", 64) / 32767,
        "MR_small_bigendian.dcm": raw("MR_small.dcm", "<i2", 64) / 32767,
        "CR1_6154_monochrome1.dcm": (4095 - raw("CR1_6154_monochrome1.dcm", "<u2", 16)) * 0.684 + 200,
        "MR2_J2KI.dcm": raw("MR2_J2KI.dcm", None, None) * 3.774114 + 0.000061,
        "RG3_J2KI.dcm": (1023 - raw("RG3_J2KI.dcm", None, None)) / 65535,
    }
    for name, truth in truths.items():
        np.testing.assert_allclose(load_image(folder / name), truth, atol=1e-9, err_msg=name)
