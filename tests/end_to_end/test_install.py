"""The package as users get it: a wheel, in a read-only place, run from another folder."""

import os
import shutil
import site
import subprocess
import sys

import pytest

from lab import BRIEF, REPOSITORY, SHORT, SMALL
from manual import commands, write_files

PAGE = REPOSITORY / "docs/own-estimator.md"


def installed(folder):
    """Installs the wheel. Returns how to start it, and what that adds to the environment."""

    def pip(*words):
        subprocess.run([sys.executable, "-m", "pip", "--quiet", *map(str, words)], check=True)

    pip("wheel", "--no-deps", "--wheel-dir", "dist", REPOSITORY)
    pip("install", "--no-deps", "--target", "installed", *(folder / "dist").iterdir())
    # CI names another Python, which has only the dependencies of a plain install.
    if python := os.environ.get("LASERKOOP_WHEEL_PYTHON"):
        return [python, "installed/bin/laserkoop"], [str(folder / "installed")]
    # -S leaves out the checkout, which is on the path only through a .pth file.
    paths = [str(folder / "installed"), *site.getsitepackages()]
    return [sys.executable, "-S", "installed/bin/laserkoop"], paths


@pytest.mark.slow
def test_the_wheel_runs_the_main_job_and_an_own_estimator_and_compiles_once(lab):
    program, paths = installed(lab.folder)
    # Files in the place of __pycache__ stop even root from writing numba's cache in the package.
    for file in (lab.folder / "installed").rglob("__init__.py"):
        shutil.rmtree(file.with_name("__pycache__"), ignore_errors=True)
        file.with_name("__pycache__").touch()
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(paths),
        "XDG_CACHE_HOME": str(lab.folder / "home"),
    }
    environment.pop("NUMBA_CACHE_DIR", None)

    def run(*words):
        done = subprocess.run([*program, *words], env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stderr

    logs = [run(*SMALL, *BRIEF, "force=true") for _ in "12"]
    assert ["Compiling kernels" in log for log in logs] == [True, False]
    assert all("bandit/model/atr" in run.data.metrics for run in lab.runs("FINISHED"))
    assert (lab.folder / "installed/laserkoop/conf/config.yaml").exists()

    write_files(PAGE, lab.folder)
    for words in commands(PAGE):
        run(*words, *SHORT, *BRIEF, "tune.trials=2", "tune.seeds=1", "tune.check_seeds=1")
    targets = {run.data.params.get("gedmd._target_") for run in lab.runs()[2:]}
    assert targets == {"my_lab.LeastSquares"} and len(lab.runs()) == len(lab.runs("FINISHED"))
