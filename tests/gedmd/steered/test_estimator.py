"""A steered model responds to its inputs as a known system does."""

from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest
import yaml
from scipy import signal

from laserkoop import InputError, Series, load_model
from laserkoop.gedmd.steered.estimator import SteeredGEDMD
from laserkoop.kernels.streams import streams_from
from laserkoop.support import lead

pytestmark = pytest.mark.filterwarnings("error")
GAINS = np.array([[1.0, 0.0], [-0.5, 2.0], [0.0, -1.0]])  # three inputs push two columns


def settings(random, rows, levels, count):
    holds = random.integers(5, 60, size=rows // 5)
    return np.repeat(random.choice(levels, (len(holds), count)), holds, axis=0)[:rows]


def pushed(inputs, random):
    """Each column relaxes to its push, by a tenth of the way in each sample."""
    kicks = inputs @ GAINS + random.normal(size=(len(inputs), 2))
    return signal.lfilter([0.1], [1, -0.9], kicks, axis=0)


@pytest.fixture(scope="module")
def record():
    random = np.random.default_rng(0)
    inputs = np.repeat(settings(random, 20_000, [-1.0, 0.0, 1.0], 3), 2, axis=0)
    return Series(pushed(inputs, random), 0.5), inputs


@pytest.fixture(scope="module")
def model(record):
    return SteeredGEDMD(delay=2.0, steps_per_delay=2, regimes=1).fit(*record).model_


def walkers(model, count):
    streams = streams_from(range(count))
    return model.start(streams), streams


@pytest.mark.parametrize("inputs", [None, (1, 0, 0), (0.5, -0.5, 0.3)])
def test_it_settles_where_the_inputs_push_it(model, inputs):
    sample = model.sample(40_000, inputs=inputs).values
    np.testing.assert_allclose(sample.mean(axis=0), np.dot(inputs or (0, 0, 0), GAINS), atol=0.05)
    np.testing.assert_allclose(sample.std(axis=0), 0.1 / np.sqrt(1 - 0.9**2), rtol=0.15)


def test_each_walker_follows_its_own_inputs_without_lag(model):
    inputs = np.repeat([[0, 1, 0], [0, -1, 0]], 400, axis=0)
    path = model.advance(*walkers(model, 800), 20, inputs).path[:, 1::2, 1]
    response = (path[:400].mean(axis=0) - path[400:].mean(axis=0)) / 4
    np.testing.assert_allclose(response, 1 - 0.9 ** np.arange(2, 21, 2), atol=0.025)


def test_a_path_depends_on_neither_the_batch_nor_the_calls(model):
    inputs = np.array([[1, 0, 0], [0, 0, -1]])
    together = model.advance(*walkers(model, 2), 50, inputs).path
    states, streams = (array[1:].copy() for array in walkers(model, 2))
    parts = [model.advance(states, streams, steps, inputs[1]).path[0] for steps in (1, 0, 6, 43)]
    assert np.array_equal(np.concatenate(parts), together[1])


def test_a_constant_schedule_is_the_model_at_those_inputs(model):
    scheduled = model.sample(25_000, 1, np.tile([1, 0, 0], (25_000, 1))).values
    assert np.array_equal(scheduled, model.at([1, 0, 0]).sample(25_000, 1).values)
    assert model.at([1, 0, 0]).drift([0, 0])[0, 0] == pytest.approx(1 - 0.9**2, abs=0.03)


def test_regimes_follow_a_response_that_no_line_describes():
    """A laser leads if its coupling is far from the middle, on either side."""
    random = np.random.default_rng(0)
    inputs = settings(random, 12_000, [10.0, 20.0, 30.0], 1)
    pull = np.hstack([1.2 - np.abs(inputs - 20) / 20, np.ones((len(inputs), 2))])
    values = signal.lfilter([0.5], [1, -0.5], pull + 0.1 * random.normal(size=pull.shape), axis=0)
    estimator = SteeredGEDMD(delay=1, memory_delays=2, regimes=9)
    model = estimator.fit(Series(np.tanh(values), 1, holds="ring"), inputs).model_
    shares = [lead.shares(model.sample(3000, inputs=k).values, "ring")[0] for k in (10, 20, 30)]
    assert min(shares[0], shares[2]) > 0.8 > 0.2 > shares[1]


def test_without_inputs_it_is_a_delay_model(record):
    series = record[0].select(slice(3000))
    model = SteeredGEDMD(delay=2.0, regimes=1).fit(series).model_
    assert model.n_inputs == 0 and len(model.sample(100)) == 100
    with pytest.raises(InputError, match="fitted without any"):
        model.sample(100, inputs=[1])


def test_a_saved_model_is_steered_alike(model, record, tmp_path):
    model.save(tmp_path / "model.npz")
    loaded, schedule = load_model(tmp_path / "model.npz"), record[1][:500]
    assert np.array_equal(*(one.sample(500, 1, schedule).values for one in (loaded, model)))


def test_the_equations_name_the_inputs(model):
    columns = model.labelled_generator().columns
    assert len(columns) == model.generator.shape[1]
    assert columns[-9::3] == ["input1(t)", "mean(input1, t-3..t-1)", "mean(input1, t-16..t-4)"]


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ([1, 0], r"shape \(3,\) or \(10, 3\), not \(2,\)"),
        (np.zeros((9, 3)), "shape"),
        ([0, 3, 0], "input 2 to 3, but in training it ran from -1 to 1"),
        ([0, np.nan, 0], "finite"),
        ("strong", "real numbers"),
    ],
)
def test_bad_inputs_are_refused(model, inputs, message):
    with pytest.raises(InputError, match=message):
        model.sample(10, inputs=inputs)


def test_a_fit_refuses_inputs_that_do_not_match(record):
    series, inputs = record
    estimator = SteeredGEDMD(delay=2.0)
    for arguments, message in [
        ({"inputs": inputs[1:]}, "one row for each"),
        ({"inputs": inputs, "usual_inputs": [0, 0, 5]}, "usual_inputs sets input 3"),
        ({"usual_inputs": [0, 0, 0]}, "without the record's inputs"),
        ({"input": inputs}, "Did you mean inputs"),
    ]:
        with pytest.raises(InputError, match=message):
            estimator.fit(series, **arguments)


def test_the_config_holds_the_defaults():
    path = Path(__file__).parents[3] / "conf" / "gedmd" / "steered.yaml"
    keys = yaml.safe_load(path.read_text(encoding="utf-8"))["gedmd"]
    assert keys | {"seed": 0} == asdict(SteeredGEDMD()) | {"kind": "steered"}
