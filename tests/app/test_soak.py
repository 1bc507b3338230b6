"""A short run of the soak script."""

import os

import numpy as np
from soak import Soak


def test_random_actions_leave_no_stale_result_and_no_thread(start, tmp_path):
    count, seed = int(os.environ.get("SOAK_ACTIONS", 60)), int(os.environ.get("SOAK_SEED", 1))
    megabytes, threads = Soak(start, tmp_path, seed).run(count).T
    print(f"\nresident MB every 20 actions: {megabytes.round().astype(int)}")
    assert threads.max() <= threads[0] + 1  # the copy for recovery may be under way
    if count >= 200:  # the first third fills the caches
        _, middle, last = np.array_split(megabytes, 3)
        assert np.median(last) < 1.15 * np.median(middle)
