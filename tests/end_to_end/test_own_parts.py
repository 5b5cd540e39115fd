"""Users' classes, outside the package."""

import shutil
import sys
from dataclasses import dataclass

import numpy as np
import pytest

import laserkoop as lk
from lab import BRIEF, REPOSITORY, SHORT, scores

PARTS = """
from dataclasses import dataclass
import numpy as np
import laserkoop as lk

@dataclass
class Rig(lk.DataSource):
    file: str
    gain: float = 1.0
    def read(self):
        print("reading")
        return lk.Series(self.gain * np.load(self.file), dt=0.1)

@dataclass
class Centre(lk.Preprocessor):
    def apply(self, series):
        return lk.Series(series.values - series.values.mean(axis=0), series.dt)

class Vague(lk.Preprocessor): ...
"""
MODEL = """
from dataclasses import dataclass
import numpy as np
import laserkoop as lk
from constants import NOISE

@dataclass(frozen=True, kw_only=True)
class Spring(lk.Model):
    rate: float
    def drift(self, points):
        return -self.rate * np.asarray(points)
    def diffusion(self, points):
        return np.full((len(points), 1, 1), NOISE)

class FitSpring(lk.Estimator):
    def __init__(self, factor: float = 1.0):
        self.factor = factor
    def fit(self, series):
        print("fitting")
        x, step = series.increments()
        rate = -float((x * step).sum() / (x * x).sum()) / series.dt
        self.model_ = Spring.from_series(series, rate=self.factor * rate)
        return self
"""
MINE = ["--config-dir", "my-conf", "gedmd=mine"]


@pytest.fixture
def own(lab, ornstein_uhlenbeck, monkeypatch):
    monkeypatch.setattr("laserkoop.experiment.pipeline.steps._SAMPLE_ROWS", (5000, 5000))
    folder = shutil.copytree(REPOSITORY / "examples/my-conf", lab.folder / "my-conf")
    np.save("x.npy", ornstein_uhlenbeck(1.0, 2.0, 0.1, steps=3000, walkers=1).values)
    files = {
        "parts.py": PARTS,
        "springs.py": MODEL,
        "constants.py": "NOISE = 2.0",
        "broken.py": "import no_such_library",
        "data/rig.yaml": "_target_: parts.Rig\nfile: x.npy",
        "preprocessing/centre.yaml": "_target_: parts.Centre",
        "gedmd/spring.yaml": "_target_: springs.FitSpring",
    }
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)
    return folder


def test_an_estimator_works_in_every_stage_and_repeats_from_its_config(lab, own):
    lab.call(*MINE, *SHORT, *BRIEF, "gedmd.degree=2")
    (run,) = lab.runs("FINISHED")
    assert {"ks/leader", "model/training_ks", "bandit/model/atr"} <= run.data.metrics.keys()
    logged = {key: value for key, value in run.data.params.items() if key.startswith("gedmd")}
    assert logged == {"gedmd": "mine", "gedmd._target_": "my_lab.LeastSquares", "gedmd.degree": "2"}
    shutil.rmtree(own / "gedmd")
    lab.call("--config", lab.file(run, "config.yaml"), "--config-dir", own)
    assert scores(lab.runs("FINISHED")[1]) == scores(run)
    assert str(own) not in sys.path


def test_an_edit_recomputes_what_depends_on_it_and_only_that(lab, own):
    words = ["fit", "--config-dir", own, "data=rig", "preprocessing=centre", "gedmd=spring"]

    def work(*more):
        printed = lab.call(*words, *more).out
        return [step for step in ("reading", "fitting") if step in printed]

    assert work() == ["reading", "fitting"] and work() == []
    assert work("data.use=0.9") == ["fitting"]
    (own / "constants.py").write_text("NOISE = 3.0")
    assert work() == ["fitting"]
    model = lk.load_run(lab.runs()[-1].info.run_id, config_dir=own).model
    assert model.diffusion([[0.0]]) == 3 and model.rate == pytest.approx(1, abs=0.4)
    np.save("x.npy", 2 * np.load("x.npy"))
    assert work() == ["reading", "fitting"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("gedmd=mine gedmd.degre=2", "Did you mean gedmd.degree?"),
        ("gedmd=mine gedmd.degree=1.5", "gedmd.degree should be a valid integer"),
        ("gedmd=spring gedmd.factor=much", "gedmd.factor should be a valid number"),
        ("gedmd._target_=my_lob.LeastSquares", "there is no module my_lob"),
        ("gedmd._target_=my_lab.LeastSquare", "Did you mean LeastSquares?"),
        ("gedmd._target_=parts.Centre", "not a subclass of laserkoop.Estimator"),
        ("gedmd._target_=os.getcwd", "not a subclass of laserkoop.Estimator"),
        ("gedmd._target_=broken.Any", "importing broken failed: ModuleNotFoundError"),
        ("preprocessing._target_=parts.Vague", "must define apply"),
        ("data._target_=parts.Rig", "data.file is needed"),
        ("data=rig data.holdout=2", "data.holdout must be at most 0.9"),
        ("laser._target_=parts.Rig", "cannot be set"),
    ],
)
def test_a_wrong_target_or_key_is_refused(lab, own, words, message):
    assert message in lab.call("--cfg", "job", "--config-dir", own, *words.split(), status=2).err


@pytest.mark.slow
def test_workers_find_the_class_and_see_an_edit_between_calls(lab, own):
    def noise():
        values = {"data": "rig", "gedmd": "spring", "preprocessing": "none"}
        values |= {"hydra/launcher": "joblib", "hydra.launcher.n_jobs": 2}
        sweep = lk.sweep("fit", values, over={"gedmd.factor": [1, 2]}, config_dir=own)
        return [run.metrics["model/noise_ratio"] for run in sweep.runs]

    before = noise()
    (own / "constants.py").write_text("NOISE = 4.0")
    assert noise() == pytest.approx([2 * ratio for ratio in before])


@pytest.mark.filterwarnings("ignore::laserkoop.LaserkoopWarning")
def test_a_subclass_that_overrides_fit_also_fits_the_bandits_levels(chaos):
    @dataclass
    class Linear(lk.GEDMD):
        def fit(self, series):
            self.model_ = lk.PolynomialModel.from_coefficients(
                series, np.zeros((2, 3)), 1e-4 * np.eye(2)[:, :, None]
            )
            return self

    model = Linear().model_for_sampling(chaos)
    assert model.n_terms == 2 and model.holds == "pair" and "training_ks" in model.diagnostics
