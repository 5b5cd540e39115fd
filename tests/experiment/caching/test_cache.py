import os
import shutil
import time

import numpy as np
import pytest

import laserkoop as lk
from laserkoop.experiment.caching.cache import Cache
from laserkoop.problems import warn
from laserkoop.support import storage


class Counter:
    calls = 0

    def __call__(self):
        self.calls += 1
        return {"values": np.arange(1000.0), "call": self.calls}


@pytest.mark.parametrize(
    "damage", [lambda b: b[:-50], lambda b: b"", lambda b: b[:900] + b"x" + b[901:]]
)
def test_a_damaged_entry_is_recomputed(tmp_path, damage):
    cache, compute = Cache(tmp_path, 1e9), Counter()
    assert [cache.get("a", compute)["call"] for _ in range(2)] == [1, 1]
    (tmp_path / "a.npz").write_bytes(damage((tmp_path / "a.npz").read_bytes()))
    assert [cache.get("a", compute)["call"] for _ in range(2)] == [2, 2]


def test_the_least_recently_used_entry_goes_first(tmp_path):
    cache, compute = Cache(tmp_path, 20_000), Counter()
    for age, key in enumerate("ab"):
        cache.get(key, compute)
        os.utime(tmp_path / f"{key}.npz", (age, age))
    cache.get("a", compute)
    cache.get("c", compute)
    assert sorted(path.stem for path in tmp_path.glob("*.npz")) == ["a", "c"]


def test_deleting_the_cache_during_a_computation_is_safe(tmp_path):
    def compute():
        shutil.rmtree(tmp_path / "cache")
        return {"answer": 1}

    assert Cache(tmp_path / "cache", 1e9).get("a", compute) == {"answer": 1}


def test_force_recomputes_once(tmp_path):
    compute = Counter()
    Cache(tmp_path, 1e9).get("a", compute)
    forced = Cache(tmp_path, 1e9, not_before=time.time())
    assert [forced.get("a", compute)["call"] for _ in range(2)] == [2, 2]


def test_warnings_are_repeated_on_a_hit(tmp_path):
    for compute in (lambda: warn("beware") or {}, pytest.fail):
        with pytest.warns(lk.LaserkoopWarning, match="beware"):
            Cache(tmp_path, 1e9).get("a", compute)


def test_trimming_deletes_only_what_the_cache_wrote(tmp_path):
    Cache(tmp_path, 1e9).get("first", Counter())
    shutil.copy(tmp_path / "first.npz", tmp_path / "kept by me.npz")
    np.savez(tmp_path / "mine.npz", values=np.arange(9))
    np.savez(tmp_path / f"{'a' * 32}.npz", values=np.arange(9))
    (tmp_path / "download.part").write_text("half")
    (tmp_path / "folder.npz").mkdir()
    users = set(tmp_path.iterdir()) - {tmp_path / "first.npz"}
    with (tmp_path / f"model-{'b' * 32}.npz").open("wb") as file:  # with no key, as once written
        storage.write_record(file, {"cache_format": 1, "cached_at": 0.0})
    (tmp_path / f".{'c' * 32}.part").touch()
    for path in tmp_path.iterdir():
        os.utime(path, (0, 0))
    Cache(tmp_path, 0).get("second", Counter())
    assert set(tmp_path.iterdir()) == users


def test_a_users_large_file_takes_no_room_from_the_entries(tmp_path):
    np.savez(tmp_path / "mine.npz", values=np.zeros(100_000))
    cache, compute = Cache(tmp_path, 20_000), Counter()
    assert [cache.get("a", compute)["call"] for _ in range(2)] == [1, 1]


def test_lock_files_that_nobody_holds_are_trimmed(tmp_path):
    cache, held = Cache(tmp_path, 1e9), f"run-{'1' * 32}"
    with cache.locked(held):
        (tmp_path / "locks" / f"run-{'2' * 32}").touch()
        cache.get("a", Counter())
        assert [path.name for path in (tmp_path / "locks").iterdir()] == [held]
    assert not list((tmp_path / "locks").iterdir())


def test_an_untrusted_result_is_returned_but_not_kept(tmp_path):
    cache, compute = Cache(tmp_path, 1e9, trusted=lambda: False), Counter()
    assert [cache.get("a", compute)["call"] for _ in range(2)] == [1, 2]
