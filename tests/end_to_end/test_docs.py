"""The manual's examples run as written, and its reference is complete."""

import re
import shlex
import subprocess
import sys

import pytest

import laserkoop as lk
from lab import REPOSITORY
from laserkoop.experiment import driver
from laserkoop.experiment.config import options, schema
from laserkoop.experiment.config.composer import Command, composing

PAGES = [REPOSITORY / "README.md", *sorted((REPOSITORY / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def commands(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", "").splitlines()
    split = (shlex.split(line, comments=True) for line in lines)
    return [words[1:] for words in split if words[:1] in (["laserkoop"], ["scripts/run"])]


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)], ids=lambda p: p.stem)
def test_every_command_is_accepted(lab, page, monkeypatch):
    """Up to where the long work would start."""

    def check_only(arguments):
        flags = arguments.config_dir, arguments.config_name, arguments.config
        with composing(Command(arguments.words, arguments.multirun, *flags)) as composer:
            driver.checked(composer)

    monkeypatch.setattr("laserkoop.cli.command._run", check_only)
    for name in ("config.yaml", "settings.yaml", "capture.csv", "school.csv"):
        (lab.folder / name).touch()
    for block in blocks(page, "yaml"):
        path = lab.folder / block.splitlines()[0].removeprefix("# ")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(block)
    for words in commands(page):
        if words != ["--help"]:  # it exits, and test_stages.py covers it
            lab.call(*words)


@pytest.mark.slow
def test_the_measurements_page_runs(lab):
    typed = commands(REPOSITORY / "docs/measurements.md")
    for words in typed:
        lab.call(*words)
    assert len(lab.runs("FINISHED")) == len(typed) > 2
    assert lab.runs()[2].data.metrics["data/delay_ns"] == pytest.approx(36.64, abs=0.025)


@pytest.mark.slow
@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.stem)
def test_python_examples_run(tmp_path, page):
    script = "\n".join(blocks(page, "python"))
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()


def test_every_key_and_public_name_is_documented():
    text = "".join(page.read_text() for page in PAGES)
    keys = [(g, key) for g in options.GROUPS for o in options.every(g) for key in schema.keys_of(o)]
    assert [key for group, key in keys if not re.search(rf"`({group}\.)?{key}[`=]", text)] == []
    assert [name for name in lk.__all__ if f"`{name}" not in text] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
