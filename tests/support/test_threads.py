import os
import subprocess
import sys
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


LIMITED_IN_THREADS = """
import time
from threadpoolctl import threadpool_info
from laserkoop.support.threads import map_threads, serial_libraries

def blas():
    return {one["num_threads"] for one in threadpool_info() if one["user_api"] == "blas"}

def work(place):  # the first to enter is the first to leave
    time.sleep(0.1 * place)
    with serial_libraries():
        time.sleep(0.2)
        return blas()

with serial_libraries():
    pass
print(blas(), map_threads(work, range(2)), blas())
"""


@pytest.mark.skipif(os.cpu_count() < 2, reason="BLAS has one thread anyway")
def test_any_thread_can_hold_blas_to_one_thread_and_lets_it_go():
    two = os.environ | {"OPENBLAS_NUM_THREADS": "2", "NUMBA_NUM_THREADS": "2"}
    printed = subprocess.check_output([sys.executable, "-c", LIMITED_IN_THREADS], env=two)
    assert printed.decode().strip() == "{2} [{1}, {1}] {2}"
