"""DICOM images."""

import io
from dataclasses import replace
from typing import Any

import pydicom
from pydicom import encaps, pixels, uid

from scalescope.core.errors import InputError
from scalescope.core.images.decoded import TRUNCATED, Array, Decoded, as_spacing, page_index
from scalescope.core.images.limits import check_size
from scalescope.core.images.pixels import full_scale

# What pydicom decodes only with further packages, and the function of imagecodecs for it.
_CODECS = {
    uid.JPEGExtended12Bit: "jpeg_decode",
    uid.JPEGLossless: "jpeg_decode",
    uid.JPEGLosslessSV1: "jpeg_decode",
    uid.JPEGLSLossless: "jpegls_decode",
    uid.JPEGLSNearLossless: "jpegls_decode",
}


def _open(data: bytes) -> Any:
    dataset = pydicom.dcmread(io.BytesIO(data), force=True)
    if "TransferSyntaxUID" not in dataset.file_meta:  # a bare data set, whose encoding pydicom has guessed
        implicit, little = dataset.original_encoding
        explicit = uid.ExplicitVRLittleEndian if little else uid.ExplicitVRBigEndian
        dataset.file_meta.TransferSyntaxUID = uid.ImplicitVRLittleEndian if implicit else explicit
    kinds = ("PixelData", "FloatPixelData", "DoubleFloatPixelData")
    if "Columns" not in dataset or not any(name in dataset for name in kinds):
        raise InputError("this DICOM file is truncated, or holds no image")
    return dataset


def _frame(dataset: Any, index: int, pages: int) -> Array:
    syntax = dataset.file_meta.TransferSyntaxUID
    if not syntax.is_compressed and "PixelData" in dataset:
        if len(dataset.PixelData) < pixels.utils.get_expected_length(dataset):
            raise InputError(TRUNCATED)
    elif syntax in _CODECS:
        import imagecodecs

        frame = encaps.get_frame(dataset.PixelData, index, number_of_frames=pages)
        samples = getattr(imagecodecs, _CODECS[syntax])(frame)
        # These codecs know no sign: shifting up and down again extends it.
        samples = samples.astype(f"{'ui'[dataset.PixelRepresentation]}{dataset.BitsAllocated // 8}")
        spare = dataset.BitsAllocated - dataset.BitsStored
        return samples << spare >> spare
    return pixels.pixel_array(dataset, index=index)


def _group(dataset: Any, index: int, name: str) -> Any:
    """Where an enhanced multi-frame file keeps what others have at the top."""
    own = dataset.get("PerFrameFunctionalGroupsSequence") or []
    groups = [*own[index : index + 1], *(dataset.get("SharedFunctionalGroupsSequence") or [])]
    return next((group.get(name)[0] for group in groups if group.get(name)), dataset)


def _spacing(dataset: Any, index: int) -> tuple[float, float] | None:
    try:
        measures = _group(dataset, index, "PixelMeasuresSequence")
        y, x = measures.get("PixelSpacing") or dataset.get("ImagerPixelSpacing")
    except (TypeError, ValueError):  # absent or faulty
        return None
    return as_spacing(x, y)


def _grey(samples: Array, dataset: Any, transform: Any) -> Decoded:
    bits = dataset.get("BitsStored") or dataset.BitsAllocated
    gain, offset, scale = 1.0, 0.0, 1.0 if bits == 1 else full_scale(samples.dtype)
    slope, intercept = transform.get("RescaleSlope"), transform.get("RescaleIntercept")
    if dataset.get("ModalityLUTSequence"):
        samples, scale = pixels.apply_modality_lut(samples, dataset), 1.0
        bits = dataset.ModalityLUTSequence[0].LUTDescriptor[2]
    elif slope is not None or intercept is not None:
        gain, offset, scale = float(slope or 1), float(intercept or 0), 1.0
    if dataset.PhotometricInterpretation == "MONOCHROME1":
        # The ends of the stored range change places.
        ends = {"u": 2**bits - 1, "i": -1}.get(samples.dtype.kind, 0)
        gain, offset = -gain, offset + gain * ends
    return Decoded(samples[..., None], scale, gain=gain, offset=offset)


def decode(data: bytes, page: int) -> Decoded:
    dataset = _open(data)
    check_size(dataset.Columns, dataset.Rows, dataset.SamplesPerPixel)
    pages = int(dataset.get("NumberOfFrames") or 1)
    index = page_index(page, pages)
    samples = _frame(dataset, index, pages)
    if dataset.PhotometricInterpretation == "PALETTE COLOR":
        samples = pixels.apply_color_lut(samples, dataset)[..., :3]
    if samples.ndim == 3:
        decoded = Decoded(samples, full_scale(samples.dtype), colour=samples.shape[2] == 3)
    else:
        decoded = _grey(samples, dataset, _group(dataset, index, "PixelValueTransformationSequence"))
    return replace(decoded, pages=pages, spacing=_spacing(dataset, index))
