"""Hydra as its users know it."""

import inspect
import time

import pytest
import yaml
from hydra.core.utils import JobReturn
from omegaconf import OmegaConf

from lab import REPOSITORY, SHORT
from laserkoop.experiment.config import hydra_internals
from laserkoop.experiment.config.composer import Command, composing

CALLBACK = """
from hydra.experimental.callback import Callback

class Tell(Callback):
    def on_run_start(self, config, **_): print("EVENT run_start")
    def on_run_end(self, config, **_): print("EVENT run_end")
    def on_multirun_start(self, config, **_): print("EVENT multirun_start")
    def on_multirun_end(self, config, **_): print("EVENT multirun_end")
    def on_job_start(self, config, **_): print(f"EVENT job_start:{config.laser.pump}")
    def on_job_end(self, config, job_return, **_): print(f"EVENT job_end:{job_return.status.name}")
"""


@pytest.fixture
def write(lab):
    def one(name, text):
        (lab.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (lab.folder / name).write_text(text)

    return one


def shown(lab, *words):
    return yaml.safe_load(lab.call("--cfg", "job", *words).out)


def varied(*words, folder=None):
    with composing(Command(words, True, folder)) as composer:
        return composer.plan().varied


def test_each_option_sweeps_its_own_params(lab, write):
    head = "# @package _global_\nhydra:\n  sweeper:\n    params:\n      "
    write("mine/experiment/a.yaml", head + "laser.pump: 1.2,1.3")
    write("mine/experiment/b.yaml", head + "seed: 5,6")
    points = varied("+experiment=a,b", folder=lab.folder / "mine")
    assert [(p["experiment"], p["laser.pump"], p["seed"]) for p in points] == [
        ("a", 1.2, 0),
        ("a", 1.3, 0),
        ("b", 1.1, 5),
        ("b", 1.1, 6),
    ]


def test_now_and_hydra_resolve_in_values_and_paths(lab):
    root, name = "tracking.root=out/${now:%Y}", "tracking.experiment=${hydra:job.name}-${seed}"
    tracking = shown(lab, root, name, "seed=4")["tracking"]
    assert tracking["root"] == str(lab.folder / "out" / time.strftime("%Y"))
    assert tracking["experiment"] == "laserkoop-4"


def test_every_point_has_its_own_number_and_the_same_now():
    words = ["gedmd.beta=1,2", "seed=${hydra:job.num}", "tracking.experiment=${now:%S.%f}"]
    with composing(Command(words, True)) as composer:
        first, second = composer.plan().configs
    assert (first["seed"], second["seed"]) == (0, 1) and first["tracking"] == second["tracking"]


def test_a_changed_key_carries_its_links_along():
    with composing(Command(["laser.kappa2_per_ns=${laser.kappa1_per_ns}", "gedmd.beta=2"])) as one:
        settings = one.settings({"laser.kappa1_per_ns": 22, "gedmd": "weak"})
    assert settings.laser.kappa2_per_ns == 22 and settings.preprocessing.kind == "none"


def test_callbacks_fire_and_output_folders_are_made(lab, write):
    write("mine/telling.py", CALLBACK)
    words = ["simulate", *SHORT, "--config-dir=mine", "+hydra.callbacks.a._target_=telling.Tell"]

    def events(*more, status=0):
        lines = lab.call(*words, *more, status=status).out.splitlines()
        return " ".join(line[6:] for line in lines if line.startswith("EVENT"))

    assert events() == "run_start job_start:1.1 job_end:COMPLETED run_end"
    folders = ["hydra.sweep.dir=out/${stage}", "hydra.sweep.subdir=${hydra.job.num}_${laser.pump}"]
    assert events(
        "-m", "laser.pump=1.1,0.95", *folders, "hydra.output_subdir=.hydra", status=1
    ) == (
        "multirun_start job_start:1.1 job_end:COMPLETED job_start:0.95 job_end:FAILED multirun_end"
    )
    typed = yaml.safe_load((lab.folder / "out/simulate/1_0.95/.hydra/overrides.yaml").read_text())
    assert "laser.pump=0.95" in typed


def test_a_config_path_replaces_shipped_files(lab, write):
    primary = (REPOSITORY / "conf/config.yaml").read_text().replace("seed: 0", "seed: 9")
    write("mine/config.yaml", primary)
    write("mine/laser/paper.yaml", "pump: 1.4")
    config = shown(lab, "--config-path", "mine", "laser=fast")
    assert (config["seed"], config["laser"]["pump"], config["laser"]["step_ps"]) == (9, 1.4, 5)


def test_a_deleted_key_takes_its_classs_default(lab):
    assert shown(lab, "laser=fast", "~laser.step_ps")["laser"]["step_ps"] == 1
    assert shown(lab, "laser=fast", "~laser.step_ps=5.0", "~sweep")["laser"]["step_ps"] == 1


@pytest.mark.parametrize(
    ("words", "printed"),
    [
        ("--cfg job --package gedmd.beta gedmd.beta=3", "3.0\n"),
        ("--cfg job -p laser --resolve", "# @package laser\n"),
        ("--cfg hydra --resolve -p hydra.run.dir hydra.run.dir=x${seed}", "x0\n"),
        ("--info defaults-tree laser=fast", "laser: fast"),
        ("--info config seed=7", "seed: 7"),
        ("-sc install=bash", "hydra_bash_completion laserkoop"),
    ],
)
def test_flags_print_what_hydras_do(lab, words, printed, monkeypatch):
    monkeypatch.setattr("sys.argv", ["pytest"])
    monkeypatch.setattr("logging.root.handlers", [])
    monkeypatch.setattr("logging.root.level", 30)
    assert printed in lab.call(*words.split()).out


@pytest.mark.parametrize(
    ("line", "offered"),
    [("ev", "evaluate"), ("fit gedmd=w", "gedmd=weak"), ("fit laser.pu", "laser.pump=")],
)
def test_completion_offers_stages_options_and_keys(lab, monkeypatch, line, offered):
    monkeypatch.setattr("sys.argv", ["pytest"])
    monkeypatch.setenv("COMP_LINE", f"laserkoop {line}")
    assert lab.call("-sc", "query=bash").out.split() == [offered]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--experimental-rerun x", "--experimental-rerun is not supported"),
        ("~gedmd", "~gedmd is not supported"),
        ("~gedmd.bet", "no such key"),
        ("~gedmd.beta=2", "because it is 1.0"),
        ("--resolve", "go with --cfg"),
        ("--cfg job -p lasr", "Did you mean laser?"),
        ("tracking.root=${hydra:runtime.output_dir}", "runtime.output_dir} is not supported"),
        ("-m seed=0,1 hydra.sweep.subdir=${nope}", "hydra.sweep.subdir has no value"),
        ("+hydra.callbacks.a._target_=no.Such", "hydra.callbacks cannot be made"),
    ],
)
def test_what_cannot_work_is_refused_by_name(lab, words, message):
    assert message in lab.call(*words.split(), status=2).err


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("range(-0.3,0.3,0.1)", [-0.3, -0.2, -0.1, 0, 0.1, 0.2]),
        ("range(1e-23,4e-23,1e-23)", [1e-23, 2e-23, 3e-23]),
        ("sort(range(-0.2,0.1,0.1),reverse=true)", [0, -0.1, -0.2]),
        ("1.234567890123e-9,2", [1.234567890123e-9, 2]),
    ],
)
def test_a_range_holds_the_numbers_that_one_would_type(text, values):
    assert [point["laser.pump"] for point in varied(f"laser.pump={text}")] == values


def test_hydras_private_parts_are_as_we_use_them():
    changed = "Hydra has changed. Mend config/hydra_internals.py."
    with hydra_internals.own_state():
        loader = hydra_internals.loader({"main": REPOSITORY / "conf"})
        assert "fast" in loader.get_group_options("laser"), changed
        application = hydra_internals._application(loader)
    signatures = [application.show_info, application.shell_completion]
    assert [list(inspect.signature(one).parameters)[:3] for one in signatures] == [
        ["info", "config_name", "overrides"],
        ["config_name", "overrides"],
    ], changed
    assert hydra_internals.value_of(JobReturn(_return_value=3)) == 3, changed
    assert hasattr(hydra_internals.callbacks(OmegaConf.create()), "on_multirun_end"), changed
    sources = (REPOSITORY / "src").rglob("*.py")
    users = [path.name for path in sources if "hydra._internal" in path.read_text("utf-8")]
    assert users == ["hydra_internals.py"]
