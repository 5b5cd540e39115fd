import dataclasses

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from optuna.distributions import IntDistribution

from lab import REPOSITORY
from laserkoop.experiment.config import options, overrides, schema
from laserkoop.experiment.config.composer import Command, composing
from laserkoop.experiment.config.settings import Settings
from laserkoop.experiment.tuning.space import Space


@pytest.fixture
def composed(lab):
    return lambda *words: yaml.safe_load(lab.call("--cfg", "job", *words).out)


def plan(*words, multirun=False):
    with composing(Command(words, multirun)) as composer:
        return composer.plan()


@pytest.mark.parametrize(
    ("group", "option"),
    [(group, option) for group in options.GROUPS for option in options.every(group)],
)
def test_conf_holds_every_key_at_its_python_default(tmp_path, group, option):
    choice = [f"{group}={option.kind}"] if hasattr(option, "kind") else []
    section = plan(*choice).configs[0][group]
    defaults = {
        f.name: f.default for f in dataclasses.fields(option) if f.name in schema.keys_of(option)
    }
    if "lam" in defaults:
        defaults["lam"] = None  # follows the preprocessing
    listed = {k: list(v) if isinstance(v, tuple) else v for k, v in defaults.items()}
    assert {key: value for key, value in section.items() if key != "kind"} == listed


def test_groups_choose_each_others_defaults(composed, tmp_path):
    lams = [
        composed(f"preprocessing={p}")["gedmd"]["lam"] for p in ("lowpass", "highpass", "dense")
    ]
    assert lams == [5e-7, 3e-6, 3e-9]
    assert composed("gedmd=delay")["choices"]["preprocessing"] == "none"
    assert composed("gedmd=weak", "preprocessing=dense")["choices"]["preprocessing"] == "dense"
    (tmp_path / "a.csv").touch()
    choices = composed("data=series", "data.path=a.csv")["choices"]
    assert (choices["preprocessing"], choices["gedmd"]) == ("none", "weak")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("gedmd.lamb=1", "gedmd.lamb is not a config key. Did you mean gedmd.lam?"),
        ("+laser.detuning=1", "Did you mean laser.detuning_ghz?"),
        ("++gedm.beta=1", "Did you mean gedmd.beta?"),
        ("degree=3", "Did you mean gedmd.degree?"),
        ("preprocessing=lowpas", "Did you mean lowpass?"),
        ("hydra/launcher=joblb", "Did you mean joblib?"),
        ("preprocessing.threshold=0.5", "It belongs to preprocessing=dense"),
        ("evaluat", "Did you mean evaluate?"),
        ("stage=fitt", "Did you mean fit?"),
        ("gedmd.lam=-1", "gedmd.lam must be at least 0"),
        ("gedmd.degree=2.5", "gedmd.degree should be a valid integer"),
        ("gedmd.beta=true", "no switch"),
        ("seed=-1", "seed must be at least 0"),
        ("bandit.probabilities=[1.2,0.4]", "bandit.probabilities must be at most 1"),
        ("bandit.probabilities=0.6,0.4", "write a list as [a,b]"),
        ("bandit.sources=[lazer]", "Did you mean laser?"),
        ("preprocessing.cutoff=5e6", "Nyquist frequency of 5. It is in GHz"),
        ("laser.delay_ns=36.64e-9", "laser.delay_ns must be at least 0.001"),
        ("laser.duration_ns=30e-6", "It is in ns, not seconds"),
        ("laser.delay_ns=0", "laser.delay_ns must be above 0"),
        ("preprocessing=dense preprocessing.threshold=1", "dense region is empty"),
        ("laser.duration_ns=1e13", "GB of memory"),
        ("bandit.cycles=1e12", "GB of memory"),
        ("-m gedmd.lam=1e-7,-1", "gedmd.lam must be at least 0"),
        ("-m seed=range(1000000000)", "over 10,000 points"),
        ("-m seed=range(0,3,0)", "seed cannot be swept over range(0,3,0)"),
        ("data=series data.path=~no-one/a.csv", "does not exist"),
        ("-m seed=0,1 hydra.launcher=joblib", "as in hydra/launcher=joblib"),
        ("-m seed=0,1 hydra.launcher.n_jobs=2", "Choose hydra/launcher=joblib"),
        ("fit gedmd.lam = 1e-6", "no spaces around the ="),
        ("fit --gedmd.lam 1e-6", "write KEY=VALUE"),
        ("-m tune seed=1,2", "cannot be swept"),
        ("tune tune.space={gedmd.lamb:[1]}", "Did you mean gedmd.lam?"),
        ("tune tune.space={gedmd.degree:{low:1,high:4}}", "gedmd.degree must be at least 2"),
        ("data=scope", "data.path is needed"),
        ("data=series data.path=nowhere.csv", "does not exist"),
        ("tracking=server", "Set it as tracking.uri=VALUE"),
        ("gedmd.beta=[1", "Hydra cannot read"),
        ("--frobnicate", "unrecognized arguments"),
    ],
)
def test_mistakes_are_refused_before_any_run(lab, words, message):
    outcome = lab.call(*words.split(), status=2)
    assert message in outcome.err and outcome.out == ""
    assert lab.runs() == []


@given(st.text("aé =(),~[]%?{}$'#", min_size=1, max_size=12))
def test_any_text_reaches_its_key_unquoted(text):
    (value,) = overrides.parse(f"tracking.root=x{text}", None, multirun=True).values
    assert value.replace(r"\${", "${") == f"x{text}"


def test_commas_in_file_names_are_told_from_lists_and_sweeps(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("a, é (1).csv", "[b].csv"):
        (tmp_path / name).touch()

    def paths(text, multirun=False):
        return overrides.parse(f"data.path={text}", None, multirun).values

    assert paths("a, é (1).csv") == paths("a, é (1).csv", True) == ["a, é (1).csv"]
    assert paths("[b].csv") == ["[b].csv"]
    assert paths("[a, é (1).csv,[b].csv]") == [["a, é (1).csv", "[b].csv"]]
    assert paths("a, é (1).csv,[b].csv", True) == ["a, é (1).csv", "[b].csv"]


@pytest.mark.parametrize(
    "file", sorted((REPOSITORY / "conf/sweep").iterdir()), ids=lambda f: f.stem
)
def test_ready_made_sweeps_are_valid(tmp_path, file):
    planned = plan(f"sweep={file.stem}")
    every = [Settings.from_config(config) for config in planned.configs]
    for settings in every:
        settings.check_together()
    assert planned.multirun and len({settings.identity for settings in every}) == len(every) > 2


def test_the_command_line_overrides_a_ready_made_sweep(tmp_path):
    varied = plan("+sweep=detuning", "seed=7", "laser.detuning_ghz=3,4").varied
    assert varied == [{"laser.detuning_ghz": 3}, {"laser.detuning_ghz": 4}]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_own_files_in_any_usual_encoding(composed, tmp_path, encoding):
    (tmp_path / "mine/experiment").mkdir(parents=True)
    text = "# Réglage à 25 °C\r\n# @package _global_\r\n"
    text += "laser:\r\n  pump: 1.2\r\ngedmd:\r\n  lam: 1e-8\r\n"
    (tmp_path / "mine/experiment/été.yml").write_bytes(text.encode(encoding))
    for words in (
        ["--config-dir", "mine", "experiment=été"],
        ["--config", "mine/experiment/été.yml"],
    ):
        config = composed(*words)
        assert (config["laser"]["pump"], config["gedmd"]["lam"]) == (1.2, 1e-8)


@pytest.mark.parametrize(
    ("name", "text", "status", "message"),
    [
        ("laser/paper.yaml", "pump: 2", 2, "would be ignored"),
        ("config.yaml", "seed: 2", 2, "would be ignored"),
        ("lasers/lab.yaml", "pump: 2", 0, "is ignored"),
        ("laser/lab.yaml", "# to do", 0, "sets nothing"),
        ("lab.yaml", "seed: 2", 0, "is ignored"),
        ("laser/lab.yaml.txt", "pump: 2", 0, "is ignored"),
        ("laser/lab.yaml", "pump: 2\npump: 3", 2, "duplicate key"),
        ("laser/lab.yaml", "a: 1\n\tb: 2", 2, "line 2"),
        ("laser/lab.yaml", "pump:\u00a02\ndelay_ns: 3", 0, ""),
        ("laser/lab.yaml", "pump:2", 2, "space after the colon"),
    ],
)
def test_own_files_that_would_be_ignored_are_reported(lab, name, text, status, message):
    path = lab.folder / "mine" / name
    path.parent.mkdir(parents=True)
    path.write_text(text)
    assert message in lab.call("--cfg", "job", "--config-dir", "mine", status=status).err


def test_another_option_keeps_what_the_file_changed_or_says_so(lab, composed):
    (lab.folder / "s.yaml").write_text(
        "laser: {pump: 1.3}\npreprocessing: {cutoff: 0.01, order: 2}"
    )
    config = composed("--config", "s.yaml", "laser=fast", "preprocessing=highpass")
    assert (config["laser"]["pump"], config["laser"]["step_ps"]) == (1.3, 5)
    assert (config["preprocessing"]["cutoff"], config["preprocessing"]["order"]) == (0.05, 2)
    said = lab.call("--cfg", "job", "--config", "s.yaml", "preprocessing=highpass").err
    assert "preprocessing.cutoff=0.01 in s.yaml is ignored" in said and "order" not in said


@pytest.mark.parametrize("option", ["gedmd=delay", "preprocessing=dense", "laser=noisy"])
def test_a_saved_default_run_follows_an_option_as_a_new_one_does(lab, composed, option):
    saved = Settings.from_config(plan("seed=3").configs[0]).to_yaml()
    (lab.folder / "config.yaml").write_text(saved)
    assert composed("--config", "config.yaml", option) == composed("seed=3", option)


def test_a_glob_sweeps_a_group(tmp_path):
    varied = plan("laser=glob(*)", multirun=True).varied
    assert {point["laser"] for point in varied} == {
        "paper",
        "fast",
        "noisy",
        "feedback",
        "ring",
        "network",
    }


def test_a_name_that_starts_with_a_tilde_is_a_name(lab, composed):
    assert composed("tracking.root=~no-one")["tracking"]["root"] == str(lab.folder / "~no-one")


def test_a_relative_database_is_the_same_from_any_folder(lab, composed):
    uri = composed("tracking.uri=sqlite:///a.db")["tracking"]["uri"]
    assert (
        uri == f"sqlite:///{lab.folder}/a.db" == composed(f"tracking.uri={uri}")["tracking"]["uri"]
    )


@pytest.mark.parametrize(
    ("login", "status"), [("ada:hunter2", 0), ("ada@uni.example:hunter2", 0), ("ada:my hunter2", 2)]
)
def test_no_form_of_login_shows_its_password(lab, login, status):
    outcome = lab.call("--cfg", "job", f"tracking.uri=http://{login}@127.0.0.1:1", status=status)
    assert "uri" in outcome.out + outcome.err and "hunter2" not in outcome.out + outcome.err


def test_a_whole_key_is_searched_in_whole_numbers(tmp_path):
    words = ["tune.space={gedmd.n_points:{low:3e1,high:2e2}}"]
    space = Space(Settings.from_config(plan(*words).configs[0]))
    assert space.distributions == {"gedmd.n_points": IntDistribution(30, 200)}


def test_a_range_of_floats_leaves_out_its_end(tmp_path):
    varied = plan("laser.pump=range(0,0.4,0.1)", multirun=True).varied
    assert [point["laser.pump"] for point in varied] == [0, 0.1, 0.2, 0.3]
