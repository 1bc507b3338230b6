"""The Compare menu."""

from functools import partial

from PySide6.QtWidgets import QMenu

from scalescope.app.widgets.files import ask_to_open
from scalescope.app.window.menus.entries import add
from scalescope.app.window.opening import FILES
from scalescope.app.window.parts import WindowParts
from scalescope.core.space.samples import SAMPLES
from scalescope.viz.scene.compare import arranged, duplicated, varied, with_gaussian, without
from scalescope.viz.scene.gallery import SAMPLE_NOTES


def add_comparing(compare: QMenu, window: WindowParts) -> None:
    document = window.document

    def vary(name: str, *values: object, **others: object) -> None:
        document.together = True
        document.edit(lambda scene: varied(scene, document.current, name, values, **others))

    def copy() -> None:
        document.together = False  # or the two could never come to differ
        document.edit(lambda scene: duplicated(scene, document.current))
        document.choose(len(document.scene.spaces) - 1)

    def seeds() -> None:
        vary("seed", 1, 2, 3, noise=document.space.recipe.noise.noise or 0.04)

    def methods() -> None:
        alpha = document.space.recipe.settings.traits.alpha
        vary("method", "fourier", "spatial", family="alpha", alpha=alpha if 0.5 < alpha < 1 else 0.65)

    add(
        compare,
        "Add an &image…",
        partial(ask_to_open, window, "Add", FILES, window.opener.add_files),
        tip="Set another file's scale space beside this one",
    )
    samples = compare.addMenu("Add a sa&mple")
    for name in SAMPLES:
        add(samples, name, partial(window.opener.add_sample, name), tip=SAMPLE_NOTES.get(name, ""))
    add(
        compare,
        "Add a &copy of this scale space",
        copy,
        tip="Then change a setting of the copy, and see what differs",
    )
    compare.addSeparator()
    add(
        compare,
        "Three &alphas",
        partial(vary, "alpha", 1, 0.75, 0.5, family="alpha"),
        tip="Overlay the Gaussian, the Poisson kernel and one between",
    )
    add(
        compare,
        "Against the &Gaussian scale space",
        partial(document.edit, lambda s: with_gaussian(s, document.current)),
        tip="Overlay the classic blur on this family or alpha",
    )
    add(compare, "Three &noise realisations", seeds, tip="See which paths and points survive added noise")
    add(
        compare,
        "&Fourier against spatial",
        methods,
        tip="Overlay the exact blur and its approximation by a kernel",
    )
    compare.addSeparator()
    beside = add(
        compare, "&Side by side",
        lambda: document.edit(lambda scene: arranged(scene,
        "side-by-side" if beside.isChecked() else "overlaid")),
        tip="Give each scale space its own box, and do not overlay them")  # fmt: skip
    beside.setCheckable(True)
    remove = add(
        compare,
        "&Remove this scale space",
        lambda: document.edit(lambda s: without(s, document.current)),
        tip="Drop the one that the sidebar has chosen",
    )
    document.changed.connect(lambda: beside.setChecked(document.scene.view.arrangement == "side-by-side"))
    document.changed.connect(lambda: remove.setEnabled(len(document.scene.spaces) > 1))
