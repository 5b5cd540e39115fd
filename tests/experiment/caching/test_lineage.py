import importlib
import os
import shutil
import subprocess
import sys

import pytest

from laserkoop.experiment.caching import lineage
from laserkoop.support import code

KEYS = """
import sys, laserkoop
from laserkoop.experiment.caching.fingerprints import code
from laserkoop.support.code import doubtful
names = [code(f"laserkoop.{name}") for name in ("laser.batch", "gedmd.weak.estimator")]
"""


@pytest.fixture
def copy(tmp_path):
    shutil.copytree(code.PACKAGE, tmp_path / "laserkoop", ignore=lambda *_: ["__pycache__"])

    def run(script):
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        command = [sys.executable, "-c", script]
        return subprocess.check_output(command, env=environment, cwd=tmp_path, text=True).split()

    return run


def edit(name):
    return f"open('laserkoop/{name}', 'a').write('# edited\\n')\n"


def test_a_change_of_code_changes_only_its_own_keys(copy):
    before = copy(KEYS + "print(*names)\n" + edit("laser/rk4.py"))
    after = copy(KEYS + "print(*names)")
    assert after[0] != before[0] and after[1] == before[1]


def test_an_edit_in_a_live_process_never_takes_the_new_sources_key(copy):
    live = copy("import laserkoop\n" + edit("laser/rk4.py") + KEYS + "print(*names)")
    fresh = copy(KEYS + "print(*names)")
    assert live[0] != fresh[0] and live[1] == fresh[1]


def test_a_module_that_is_loaded_after_an_edit_is_in_doubt(copy):
    script = KEYS + edit("support/distance.py") + "print(len(doubtful()))\n"
    assert copy(script + "import laserkoop.support.distance; print(len(doubtful()))") == ["0", "1"]


@pytest.mark.parametrize("library", ["numpy", "scikit-learn", "pyarrow", "llvmlite"])
def test_a_librarys_version_is_part_of_every_key(monkeypatch, library):
    before, version = lineage.code("laserkoop.series"), lineage._version
    monkeypatch.setattr(lineage, "_version", lambda n: "0.0" if n == library else version(n))
    assert lineage.code("laserkoop.series") != before


def test_a_notebooks_class_is_named_by_all_that_it_uses():
    def name(helper="x + 1", table="[1, 2]", unused="0"):
        cells = {"__name__": "__main__"}
        exec(
            f"import numpy as np\nTABLE = np.array({table})\nOTHER = {unused}\n"
            f"def helper(x): return {helper}\n"
            "class Mine:\n    def fit(self): return helper(TABLE)",
            cells,
        )
        return lineage.code(cells["Mine"])

    assert name() == name(unused="1")
    assert len({name(), name(helper="x + 2"), name(table="[1, 3]")}) == 3


@pytest.mark.parametrize("imported", ["import helper\n", ""])
def test_a_helper_is_named_as_it_is_loaded_and_as_it_is_saved(tmp_path, monkeypatch, imported):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    inside = "" if imported else "import helper; "
    (tmp_path / "mine.py").write_text(f"{imported}def fit(): {inside}return helper.gain()")
    (tmp_path / "helper.py").write_text("KEYS = {'k': 1}\ndef gain(): return KEYS['k']")
    mine, helper = map(importlib.import_module, ("mine", "helper"))
    names = []

    def note():
        code.refresh()
        names.append(lineage.code(mine.fit))

    note()
    helper.KEYS["k"] = 2
    note()
    (tmp_path / "helper.py").write_text("def gain(): return 3")
    note()
    importlib.reload(helper)
    note()
    del sys.modules["mine"], sys.modules["helper"]
    assert len(set(names)) == 4


def test_a_module_that_imports_by_name_depends_on_its_neighbours(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "front.py").write_text("from importlib import import_module")
    (tmp_path / "back.py").touch()
    assert sorted(lineage.own_files(["front"], {"front"})[0].values()) == ["back", "front"]
