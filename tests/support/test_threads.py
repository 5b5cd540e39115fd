import time

import pytest

from laserkoop.support import progress
from laserkoop.support.threads import map_threads, thread_count


def test_an_error_stops_the_other_thread(monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "2")
    finished = []

    def work(item):
        if item:
            raise ValueError("the cause")
        for _ in range(3000):
            progress.checkpoint()
            time.sleep(0.01)
        finished.append(item)

    with pytest.raises(ValueError, match="the cause"):
        map_threads(work, [0, 1])
    assert not finished


def test_nested_work_starts_no_more_threads(monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "3")
    assert thread_count() == 3
    assert map_threads(lambda _: thread_count(), range(3)) == [1, 1, 1]
