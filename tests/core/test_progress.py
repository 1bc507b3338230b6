"""Long work reports its progress and can be cancelled."""

import threading

import numpy as np
import pytest
from cosine_truth import places
from patterns import noise

from scalescope.core import ScaleSpace, find_points, trace_paths

IMAGE = noise((150, 150))


class Cancelled(Exception):
    pass


def test_progress_rises_to_one():
    seen = []
    find_points(ScaleSpace(IMAGE), progress=seen.append)
    assert len(seen) > 10
    assert seen[0] >= 0 and seen[-1] == 1
    assert np.diff(seen).min() > -1e-12


@pytest.mark.parametrize("when", [0, 0.1, 0.5, 1])
def test_cancelling_leaves_no_thread_and_spoils_nothing(when):
    def cancel(fraction):
        if fraction >= when:
            raise Cancelled

    space, before = ScaleSpace(IMAGE), set(threading.enumerate())
    with pytest.raises(Cancelled):
        trace_paths(space, progress=cancel)
    assert set(threading.enumerate()) <= before
    assert np.array_equal(places(trace_paths(space)), places(trace_paths(ScaleSpace(IMAGE))))
