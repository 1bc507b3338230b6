"""All studies. They are imported when opened, since Matplotlib's figures would slow the start."""

import pkgutil
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from scalescope.viz.studies.sheet import Study

STUDIES = (
    {"Quality measures": "quality:QUALITY", "Tables of reconstructions": "tables:TABLES"},
    {"Repeatability": "repeatability:REPEATABILITY", "Polynomial basis": "basis:BASIS"},
    {
        "Denoising": "monogenic:DENOISING",
        "Amplitude, phase and orientation": "monogenic:MONOGENIC",
        "Sparse representation": "monogenic:SPARSE",
    },
    {"Directional derivative": "affine:DERIVATIVE", "Receptive fields": "affine:FIELDS"},
    {"Matching with depth": "depth:MATCHING"},
)


def study_at(place: str) -> "Study":
    study: Study = pkgutil.resolve_name(f"scalescope.viz.studies.{place}")
    return study
