"""Random actions in the real window: `python tests/soak.py [ACTIONS] [SEED]`."""

import ctypes
import gc
import os
import random
import sys
import threading
from pathlib import Path

import numpy as np
import psutil
from patterns import photograph
from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication, QFileDialog
from skimage.io import imread

from scalescope.app.panels.base import SCENE
from scalescope.core.data.images.writing import write_picture
from scalescope.viz.content.filter import Selection
from scalescope.viz.content.needs import Results
from scalescope.viz.content.shapes import Marks, Picture
from scalescope.viz.scene.plan import contents_of


class _MallocCounts(ctypes.Structure):
    """glibc's `struct mallinfo2`."""

    _names = "arena ordblks smblks hblks hblkhd usmblks fsmblks uordblks fordblks keepcost"
    _fields_ = [(name, ctypes.c_size_t) for name in _names.split()]


def allocated_megabytes():
    """What NumPy, VTK, Qt and OpenGL hold. Resident memory also counts what they have freed."""
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect()
    count = ctypes.CDLL(None).mallinfo2
    count.restype = _MallocCounts
    counts = count()
    return (counts.uordblks + counts.hblkhd) / 1e6


class Soak:
    """Each `do_` method is an action. None waits for the work that it starts."""

    def __init__(self, start, folder, seed):
        self.start, self.folder, self.random = start, folder, random.Random(seed)
        self.app = start()
        self.files = [folder / name for name in ("camera.png", "coins.png", "broken.png", "points.csv")]
        for file in self.files[:2]:
            write_picture(file, (255 * photograph(file.stem, (120, 150))).astype(np.uint8), "png")
        self.files[2].write_bytes(self.files[0].read_bytes()[:300])
        self.files[3].write_text("x,y,sigma\n10,20,3\n")

    @property
    def window(self):
        return self.app.window

    def do_open(self):
        self.window.opener.open_files([self.random.choice(self.files)])

    def do_open_sample(self):
        self.window.opener.open_sample(
            self.random.choice(["Blobs", "Dumbbell", "MR brain, detail", "Helix of spots, 3D"])
        )

    def do_change(self):
        name, values = self.random.choice(
            [("alpha", "1 0.8 0.6 0 nan"), ("sigma_min", "1 1.5 2 500"), ("sigma_max", "8 12 20 0.5")]
        )
        self.app.type(self.window.sidebar.space.form, name, self.random.choice(values.split()))

    def do_reduce(self):
        self.window.document.edit_recipe(reduce=self.random.choice([1, 1, 2]))

    def do_filter(self):
        self.app.type(self.window.sidebar.filter.form, "paths", self.random.choice(["5", "60", "300"]))

    def do_tick(self):
        if rows := self.window.sidebar.layers.rows:
            self.app.click(self.random.choice(rows).box)

    def do_delete(self):
        if len(self.app.scene.spaces) > 1:
            self.app.choose("Remove this scale space")
        elif rows := self.window.sidebar.layers.rows:
            row = self.random.choice(rows)
            row.more.setChecked(True)
            row.remove.click()

    def do_compare(self):
        if len(self.app.scene.spaces) == 1:
            self.app.choose("Add a copy of this scale space")

    def do_cancel(self):
        self.window.status.cancel_or_resume()

    def do_look(self):
        self.app.drag(self.random.randint(-80, 80), self.random.randint(-40, 40))
        self.window.document.select(Selection(0, "top-point", self.random.randrange(5)))

    def do_menu(self):
        self.app.choose(self.random.choice(["Undo", "Redo", "2D view", "Table", "Hierarchy", "Top view"]))

    def do_lens(self):
        self.app.choose("Lens")

    def do_find_spots(self):
        self.app.choose("Find spots")

    def give(self, path):
        """An action that does not suit the scene, such as a stack, asks for no file."""
        for dialog in self.window.findChildren(QFileDialog):
            if dialog.isVisible():
                dialog.fileSelected.emit(str(path))
                dialog.filesSelected.emit([str(path)])
                dialog.close()

    def do_locate(self):
        self.app.choose("Locate an object…")
        self.give(self.files[0])

    def do_export(self):
        self.app.choose(self.random.choice(["Top points…", "Critical paths…"]))
        self.give(self.folder / "exported.csv")

    def do_close_while_busy(self):
        self.do_change()
        self.app.close()
        self.app = self.start()

    def check(self):
        """What is shown equals what a fresh computation gives."""
        self.window.scheduler.resume()
        self.app.settle()
        shown = self.window.scheduler.contents(SCENE)
        for slot, fresh in contents_of(self.app.scene, Results()).items():
            if isinstance(fresh, Marks):
                assert np.array_equal(shown[slot].points, fresh.points), slot
            elif isinstance(fresh, Picture):
                assert np.array_equal(shown[slot].levels, fresh.levels), slot
        assert "unexpected" not in self.app.message
        assert not list(self.folder.glob(".*"))

    def go_round(self):
        """Through the lens, spots, locating and a stack. Gives the mean of the megabytes held on the way."""
        opener, large, held = self.window.opener, self.folder / "large.png", []
        if not large.exists():  # it weighs much, so that a leak shows, and is reduced so that it costs little
            write_picture(large, np.kron(imread(self.files[0]), np.ones((12, 12), np.uint8)), "png")
        for step in (
            lambda: opener.open_files([large], reduce=12),
            self.do_lens,
            self.do_find_spots,
            self.do_locate,
            lambda: opener.open_sample("Helix of spots, 3D"),
        ):
            step()
            self.app.pixels()
            assert "unexpected" not in self.app.message
            held.append(allocated_megabytes())
        return np.mean(held)

    def run(self, count):
        """Returns the resident megabytes and the number of threads at each check."""
        actions, samples = [name for name in dir(self) if name.startswith("do_")], []
        weights = [0.3 if "close" in name else 3 if name == "do_change" else 1 for name in actions]
        for n, name in enumerate(self.random.choices(actions, weights, k=count), 1):
            getattr(self, name)()
            self.app.qtbot.wait(self.random.choice([0, 5, 40]))
            QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
            if n % 20 == 0:
                self.check()
                gc.collect()
                samples.append((psutil.Process().memory_info().rss / 1e6, threading.active_count()))
        return np.array(samples)


if __name__ == "__main__":
    import pytest

    os.environ.update(zip(("SOAK_ACTIONS", "SOAK_SEED"), sys.argv[1:] or ["500"], strict=False))
    sys.exit(pytest.main([str(Path(__file__).parent / "app" / "test_soak.py"), "-qs"]))
