"""The package as users get it: a wheel, in a read-only place, run from another folder."""

import os
import site
import subprocess
import sys

import pytest

from lab import BRIEF, REPOSITORY, SMALL


@pytest.mark.slow
def test_the_wheel_runs_the_main_job_and_compiles_once(lab):
    def pip(*words):
        subprocess.run([sys.executable, "-m", "pip", "--quiet", *map(str, words)], check=True)

    pip("wheel", "--no-deps", "--wheel-dir", "dist", REPOSITORY)
    pip("install", "--no-deps", "--target", "installed", *(lab.folder / "dist").iterdir())
    # Files in the place of __pycache__ stop even root from writing numba's cache in the package.
    for folder in (lab.folder / "installed").rglob("__init__.py"):
        subprocess.run(["rm", "-rf", folder.with_name("__pycache__")], check=True)
        folder.with_name("__pycache__").touch()
    # -S leaves out the checkout, which is on the path only through a .pth file.
    paths = os.pathsep.join([str(lab.folder / "installed"), *site.getsitepackages()])
    environment = os.environ | {"PYTHONPATH": paths, "XDG_CACHE_HOME": str(lab.folder / "home")}
    environment.pop("NUMBA_CACHE_DIR", None)
    command = [sys.executable, "-S", "installed/bin/laserkoop", *SMALL, *BRIEF, "force=true"]
    logs = [subprocess.run(command, env=environment, capture_output=True, text=True) for _ in "12"]
    assert [log.returncode for log in logs] == [0, 0], logs[0].stderr
    assert ["Compiling kernels" in log.stderr for log in logs] == [True, False]
    assert all("bandit/model/atr" in run.data.metrics for run in lab.runs("FINISHED"))
    assert (lab.folder / "installed/laserkoop/conf/config.yaml").exists()
