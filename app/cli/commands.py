"""The list of commands. Each is a module of this package, and is imported only to run."""

from typing import NamedTuple


class Command(NamedTuple):
    summary: str
    example: str


GROUPS = {
    "everyday work": {
        "points": Command(
            "write an image's spots, top points or other interest points",
            "cells.tif --type spot -o spots.csv",
        ),
        "render": Command(
            "write a picture, a movie, glTF or a session, without a window",
            "photo.png --show image,paths,top-points --background white -o figure.png",
        ),
        "blur": Command("write an image at one scale", "photo.png --sigma 4 -o blurred.png"),
        "paths": Command("write an image's critical paths", "photo.png --count 50 -o paths.csv"),
    },
    "objects in photographs": {
        "locate": Command("find every instance of an object in a scene", "object.png scene.png -o found.png"),
        "replace": Command(
            "replace or remove every instance of an object in a photograph",
            "scene.png --find object.png --with new.png -o replaced.png",
        ),
        "edit": Command(
            "delete, move or copy an object in an image or a point file",
            "photo.png --box 77 100 50 50 --move 0 -60 -o moved.png",
        ),
    },
    "more of a scale space": {
        "levels": Command(
            "write where one, two or three expressions of derivatives are zero",
            "photo.png --where laplacian -o surface.ply",
        ),
        "volume": Command("write the scale space as a stack of levels", "photo.png -o levels.tif"),
        "hierarchy": Command(
            "write which extremum each annihilated one merges into", "photo.png -o tree.csv"
        ),
        "derivative": Command(
            "write a normalised directional derivative",
            "photo.png --sigma 2 --order along --direction 45 -o edges.png",
        ),
        "monogenic": Command(
            "write local amplitude, phase, orientation or the sparse representation",
            "photo.png --quantity phase --sigma 3 -o phase.png",
        ),
        "denoise": Command("write an image denoised in its monogenic scale space", "noisy.png -o clean.png"),
    },
    "the papers' experiments": {
        "reconstruct": Command(
            "rebuild an image from its points", "photo.png --type all --count 200 -o rebuilt.png"
        ),
        "compare": Command("measure the difference between two images", "photo.png rebuilt.png"),
        "tables": Command(
            "compare point types, priors and selections by their reconstructions",
            "photo.png --table priors --count 20 -o priors.md",
        ),
        "repeatability": Command(
            "score how many points of one view are found again in another",
            "img1.png img3.png --homography H1to3p --json",
        ),
        "basis": Command(
            "write the eigenfunctions and eigenimages of the polynomial scale space",
            "--sigma-min 1 --sigma-max 5 -o basis.png",
        ),
        "fields": Command("draw the bank of affine receptive fields", "--order across -o bank.png"),
        "matching": Command(
            "compare two views with depth, in the depth-guided and other scale spaces", "-o scores.png"
        ),
    },
}
COMMANDS = {name: command for group in GROUPS.values() for name, command in group.items()}
