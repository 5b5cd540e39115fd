import os
import shutil
import time

import numpy as np
import pytest

import laserkoop as lk
from laserkoop.experiment.caching import fingerprints
from laserkoop.experiment.caching.cache import Cache
from laserkoop.problems import warn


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


def test_a_change_of_code_changes_only_its_own_keys(tmp_path, monkeypatch):
    shutil.copytree(fingerprints._PACKAGE, tmp_path / "package", ignore=lambda *_: ["__pycache__"])
    monkeypatch.setattr(fingerprints, "_PACKAGE", tmp_path / "package")
    code = fingerprints.code.__wrapped__
    before = code("laser"), code("gedmd")
    with (tmp_path / "package/laser/rk4.py").open("a") as file:
        file.write("# edited\n")
    assert code("laser") != before[0] and code("gedmd") == before[1]
