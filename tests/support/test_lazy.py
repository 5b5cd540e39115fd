import threading

from laserkoop.support.lazy import cached_property
from laserkoop.support.threads import map_threads


def test_two_instances_compute_at_once_and_each_only_once(monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "2")
    both_inside = threading.Barrier(2, timeout=20)

    class Study:
        @cached_property
        def model(self):
            both_inside.wait()
            return object()

    studies = [Study(), Study()]
    assert map_threads(lambda study: study.model, studies) == [study.model for study in studies]
