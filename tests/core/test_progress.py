"""Long work reports its progress and can be cancelled."""

import threading

import numpy as np
import pytest
from cosine_truth import places
from patterns import noise

from scalescope.core import ScaleSpace, find_points, trace_paths
from scalescope.core.base.work import THREADS, meanwhile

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


@pytest.mark.parametrize("threads", ["1", "3"])
def test_work_done_meanwhile_is_complete_after_the_block_and_its_error_is_raised(monkeypatch, threads):
    monkeypatch.setenv(THREADS, threads)
    done = []
    with meanwhile(done.append, range(50)):
        done.append(50)
    assert sorted(done) == list(range(51))
    with pytest.raises(ZeroDivisionError), meanwhile(lambda n: 1 / n, [2, 1, 0]):
        pass


def test_cancelling_the_block_waits_for_the_work_that_has_begun(monkeypatch):
    monkeypatch.setenv(THREADS, "2")
    begun, cancelled, ended = threading.Event(), threading.Event(), []

    def work(item):
        begun.set()
        cancelled.wait()
        ended.append(item)

    with pytest.raises(Cancelled), meanwhile(work, ["only"]):
        begun.wait()
        cancelled.set()
        raise Cancelled
    assert ended == ["only"]


def test_the_number_of_threads_changes_no_result(monkeypatch):
    image, results = noise((400, 400)), []  # enough tiles for the last to be cut into strips
    for threads in "13":
        monkeypatch.setenv(THREADS, threads)
        results.append(trace_paths(ScaleSpace(image)))
    assert np.array_equal(places(results[0]), places(results[1]))
