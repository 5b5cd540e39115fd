"""The manual's examples run, its reference is complete, and its site builds."""

import dataclasses
import re
import runpy
import shutil
import subprocess
import sys
from contextlib import suppress

import numpy as np
import pytest

import laserkoop as lk
from lab import REPOSITORY
from laserkoop.experiment import driver
from laserkoop.experiment.config import options, schema
from laserkoop.experiment.config.composer import Command, Composer, composing
from manual import PAGES, blocks, commands, write_files

# The most that a key may be in an example, unless the example sets it.
SHORTENED = {
    "laser": {"duration_ns": 3000, "relaxation_ns": 300},
    "gedmd": {"candidates": 1, "max_iter": 500, "subsample": 2000, "regimes": 2},
    "bandit": {"cycles": 4, "plays": 100, "max_level": 1},
    "tune": {"trials": 2, "seeds": 1, "check_seeds": 1},
}
# These need a browser, a cluster or minutes. test_ui, test_slurm and test_paper run their like.
RUN_ELSEWHERE = {"ui", "hydra/launcher=submitit_slurm", "paper"}
pytestmark = pytest.mark.filterwarnings("ignore::laserkoop.LaserkoopWarning")


@pytest.fixture(scope="module")
def inputs(tmp_path_factory, ornstein_uhlenbeck):
    """The files that the manual's reader is assumed to have."""
    folder = tmp_path_factory.mktemp("inputs")
    light = lk.CoupledLasers(step_ps=5).intensities(4000, sampling_ns=0.025).values
    rows = np.column_stack([0.025 * np.arange(len(light)), light / light.max()])
    np.savetxt(folder / "capture.csv", rows, "%.8g", ",", header="t (ns),I1,I2", comments="")
    school = ornstein_uhlenbeck(np.eye(2), np.eye(2), 0.12, steps=5000, walkers=1).values
    np.savetxt(folder / "school.csv", school, delimiter=",")
    (folder / "config.yaml").write_text("stage: simulate")
    (folder / "settings.yaml").write_text("laser: {pump: 1.2}")
    return folder


@pytest.fixture
def shortened(monkeypatch):
    plan, config = Composer.plan, Composer._config

    def two_points(self):
        whole = plan(self)
        return dataclasses.replace(whole, configs=whole.configs[:2], varied=whole.varied[:2])

    def smaller(self, point, number):
        made = config(self, point, number)
        for group, limits in SHORTENED.items():
            for key in limits.keys() & made[group].keys():
                if group == "tune" or f"{group}.{key}" not in point:
                    made[group][key] = min(made[group][key], limits[key])
        return made

    monkeypatch.setattr(Composer, "plan", two_points)
    monkeypatch.setattr(Composer, "_config", smaller)
    monkeypatch.setattr("laserkoop.experiment.pipeline.steps._SAMPLE_ROWS", (30_000, 30_000))


def check_only(arguments):
    flags = arguments.config_dir, arguments.config_name, arguments.config
    with composing(Command(arguments.words, arguments.multirun, *flags)) as composer:
        driver.checked(composer)


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)], ids=lambda p: p.stem)
def test_shell_examples_run(lab, page, inputs, shortened, monkeypatch):
    typed = commands(page)
    if not any("data.export=capture.csv" in words for words in typed):
        shutil.copytree(inputs, lab.folder, dirs_exist_ok=True)
    write_files(page, lab.folder)
    monkeypatch.setattr("logging.root.handlers", [])  # Hydra's --info sets up logging
    monkeypatch.setattr("logging.root.level", 30)
    for words in typed:
        with monkeypatch.context() as patched, suppress(SystemExit if "--help" in words else ()):
            if RUN_ELSEWHERE & set(words):
                patched.setattr("laserkoop.cli.command._run", check_only)
            # Workers would only add their start-up.
            lab.call(*words, *["hydra.launcher.n_jobs=1"] * ("hydra/launcher=joblib" in words))


@pytest.mark.slow
@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.stem)
def test_python_examples_run(lab, page):
    script = "\n".join(blocks(page, "python"))
    done = subprocess.run([sys.executable, "-c", script], capture_output=True)
    assert done.returncode == 0, done.stderr.decode()


@pytest.mark.slow
@pytest.mark.parametrize("script", sorted(REPOSITORY.glob("examples/*.py")), ids=lambda p: p.stem)
def test_example_scripts_run(lab, script, capfd):
    runpy.run_path(str(script), run_name="__main__")
    assert capfd.readouterr().out and script.name in (REPOSITORY / "docs/python.md").read_text()


@pytest.mark.slow
def test_the_site_builds_with_no_warning_and_no_broken_link(tmp_path):
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", tmp_path]
    done = subprocess.run(command, cwd=REPOSITORY, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    pages = {page.name: page.read_text() for page in tmp_path.glob("*.html")}
    assert "<mfrac>" in pages["theory.html"] and (tmp_path / "search/search_index.json").exists()
    assert [name for name, text in pages.items() if "arithmatex" in text or "$$" in text] == []
    assert [name for name in lk.__all__ if f'.{name}"' not in pages["reference.html"]] == []


def test_every_key_and_public_name_is_documented():
    text = "".join(page.read_text() for page in PAGES)
    keys = [(g, key) for g in options.GROUPS for o in options.every(g) for key in schema.keys_of(o)]
    assert [key for group, key in keys if not re.search(rf"`({group}\.)?{key}[`=]", text)] == []
    assert [name for name in lk.__all__ if f"`{name}" not in text] == []


def test_links_lead_somewhere():
    links = [(p, to) for p in PAGES for to in re.findall(r"\]\((?!http)([^)#]+)", p.read_text())]
    assert [(page.name, to) for page, to in links if not (page.parent / to).exists()] == []
