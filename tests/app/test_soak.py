"""A short run of the soak script."""

import gc
import os
import platform
import tracemalloc

import numpy as np
import pytest
from patterns import noise
from pictures import scene_of
from soak import Soak

MOST_ROUNDS = 8
LEAK = 2.0  # megabytes a round


def test_random_actions_leave_no_stale_result_and_no_thread(start, tmp_path):
    count, seed = int(os.environ.get("SOAK_ACTIONS", 60)), int(os.environ.get("SOAK_SEED", 1))
    megabytes, threads = Soak(start, tmp_path, seed).run(count).T
    print(f"\nresident MB every 20 actions: {megabytes.round().astype(int)}")
    assert threads.max() <= threads[0] + 1  # the copy for recovery may be under way
    if count >= 200:  # the first third fills the caches
        _, middle, last = np.array_split(megabytes, 3)
        assert np.median(last) < 1.15 * np.median(middle)


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="needs glibc's count of allocated bytes")
def test_memory_levels_off_over_rounds_of_the_same_work(start, tmp_path):
    """Caches and the graphics driver grow in some rounds, but a leak grows in all."""
    soak = Soak(start, tmp_path, seed=0)
    soak.go_round()  # which loads code and fonts
    held = [soak.go_round(), soak.go_round()]
    while held[-1] - held[-2] > LEAK:
        assert len(held) < MOST_ROUNDS, f"megabytes in each round: {np.round(held)}"
        held.append(soak.go_round())

    scheduler, planted = soak.window.scheduler, []
    scheduler.changed.connect(lambda: planted.extend(scheduler.results.values()))
    held += [soak.go_round(), soak.go_round()]
    assert held[-1] - held[-2] > LEAK  # so the count does see a leak


def test_memory_stays_level_while_scale_spaces_come_and_go(start):
    """Resident memory wanders too much for a short run to show a leak, so this counts what is allocated."""
    image, held = noise((400, 400)), []
    app = start(scene_of(image, show=["image", "slice"]))
    app.settle()
    tracemalloc.start()
    try:
        for alpha in (0.9, 0.8, 0.7, 0.6, 0.5, 0.4):
            app.window.document.edit_recipe(alpha=alpha)
            app.settle()
            gc.collect()
            held.append(tracemalloc.get_traced_memory()[0])
    finally:
        tracemalloc.stop()
    assert held[1] > image.nbytes  # a space does show in the count
    assert held[-1] - held[1] < image.nbytes / 2
