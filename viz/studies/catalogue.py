"""All studies. They are imported when opened, since Matplotlib's figures would slow the start."""

import pkgutil
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from scalescope.viz.studies.report import Study

EVERYDAY = ""  # the studies that stand in the Methods menu itself
STUDIES = {
    EVERYDAY: {"Denoising": "monogenic:DENOISING", "Compare images": "quality:QUALITY"},
    "Local structure": {
        "Directional derivative": "affine:DERIVATIVE",
        "Monogenic signal": "monogenic:MONOGENIC",
        "Sparse representation": "monogenic:SPARSE",
    },
    "Experiments": {
        "Reconstructions compared": "tables:TABLES",
        "Repeatability": "repeatability:REPEATABILITY",
        "Polynomial basis": "basis:BASIS",
        "Receptive fields": "affine:FIELDS",
        "Matching across viewpoints": "depth:MATCHING",
    },
}
PURPOSES = {
    "Compare images": "Measure how much another image differs from this one, and where",
    "Reconstructions compared": "Rebuild this image with each prior, type of point, selection or setting",
    "Repeatability": "Count the points that are found again in another view",
    "Polynomial basis": "See the few kernels from which the polynomial family makes every scale",
    "Denoising": "Blur each pixel as much as its surroundings allow",
    "Monogenic signal": "See local amplitude, phase and orientation at one scale",
    "Sparse representation": "Keep only the pixels with strong structure, each at its own scale",
    "Directional derivative": "See the slope or curvature along any direction",
    "Receptive fields": "See the affine kernels by size, shape and colour, and which answers most at a place",
    "Matching across viewpoints": "See how much a depth map helps to match two views",
}


def study_at(place: str) -> "Study":
    study: Study = pkgutil.resolve_name(f"scalescope.viz.studies.{place}")
    return study
