"""Verdicts follow the evidence: each is put to made-up evidence for it and against it."""

from dataclasses import replace

import numpy as np
import pytest

from laserkoop.analysis.leadership import Density, PowerLaw
from laserkoop.bandit.result import BanditResult
from laserkoop.reproduction import claims, wording
from laserkoop.reproduction.criteria import Bump, Decay, Shift
from laserkoop.reproduction.evidence import Evidence, Fit, Judged, Response
from laserkoop.reproduction.plan import DENSE, HIGHPASS, LOWPASS, RAW, Case

ARMS = (0.6, 0.4)
AT_DELAY, LATER = Bump(40, 8, True, True), Bump(130, 4, False, False)


def judged(mode=0.02, exponent=1.5, bump=AT_DELAY, preference=50):
    decay = Decay(PowerLaw(exponent, 0.03, 1, 4, 183), 500, preference, 0.02)
    shift = Shift(mode, mode - 0.005, mode + 0.005, 0.05)
    return Judged(0.7, 0.16, 0.1, Density([], []), np.ones(9), shift, decay, bump, None)


def fit(sample, training_ks=0.05):
    return Fit(sample, sample, sample, {}, {}, training_ks, 0.0, 10, 1.0, 0.0, 0.5, 0.5)


def game(atr, act=113):
    noise = np.tile([-1, 1], 50)  # a standard error of 0.002 in ATR, and of 2 in ACT
    settled = act + 20 * noise
    return BanditResult(atr + 0.02 * noise, settled, settled, np.ones((100, 2)), np.ones(1000))


@pytest.fixture
def evidence():
    """Five seeds that all do as the paper says."""
    samples = {
        Case(DENSE, 1.0): fit(judged(bump=None)),
        Case(HIGHPASS, 1.0): fit(judged(0.0, 2.0, None)),
        Case(RAW, 1.0): fit(judged(), training_ks=0.6),
    }
    modes = {-1.0: -0.02, 1.0: 0.02, 2.0: 0.03}
    samples |= {Case(LOWPASS, detuning): fit(judged(mode)) for detuning, mode in modes.items()}
    rewards = {"low-pass": 0.573, "dense region": 0.55, "high-pass": 0.51}
    return Evidence(
        lasers={d: dict.fromkeys(range(5), judged(mode)) for d, mode in modes.items()},
        fits={case: dict.fromkeys(range(5), one) for case, one in samples.items()},
        games={(p, ARMS): dict.fromkeys(range(5), game(atr)) for p, atr in rewards.items()}
        | {("lasers", ARMS): {0: game(0.57)}},
    )


def doubted(evidence):
    return {c.text: c.verdict for c in claims.claims(evidence) if c.verdict != "holds"}


def test_evidence_like_the_papers_upholds_every_claim(evidence):
    assert len(claims.claims(evidence)) == 26
    assert doubted(evidence) == {}


@pytest.mark.parametrize(
    ("case", "contrary", "about"),
    [
        (Case(DENSE, 1.0), judged(-0.02, bump=None), "Dense-region model: the peak of C₁ − C₂"),
        (Case(DENSE, 1.0), judged(exponent=2.0, bump=None), "the lasers' power law"),
        (Case(DENSE, 1.0), judged(preference=0, bump=None), "the lasers' power law"),
        (Case(DENSE, 1.0), judged(), "do not gather"),
        (Case(HIGHPASS, 1.0), judged(-0.02, 2.0, None), "is not shifted"),
        (Case(HIGHPASS, 1.0), judged(0.0, 1.6, None), "another exponent"),
        (Case(LOWPASS, 1.0), judged(bump=LATER), "period τ"),
        (Case(LOWPASS, -1.0), judged(0.02), "sign of Δf at −1 GHz"),
        (Case(LOWPASS, 2.0), judged(0.01), "larger at 2 GHz"),
        (Case(LOWPASS, 2.0), judged(0.03, bump=None), "a bump at 2 GHz"),
        (Case(RAW, 1.0), judged(), "raw data"),
    ],
)
def test_contrary_seeds_weaken_their_own_claim_and_no_other(evidence, case, contrary, about):
    evidence.fits[case] |= dict.fromkeys((1, 3), fit(contrary))
    ((text, verdict),) = doubted(evidence).items()
    assert about in text
    assert verdict == "holds in 3 of 5"
    evidence.fits[case] = dict.fromkeys(range(5), fit(contrary))
    assert doubted(evidence) == {text: "does not hold"}


def test_a_poor_low_pass_game_counts_against_the_bandit_claims(evidence):
    evidence.games["low-pass", ARMS][2] = game(0.52, act=200)
    assert list(doubted(evidence).values()) == ["holds in 4 of 5"] * 3


def test_a_missing_run_is_neither_for_nor_against(evidence):
    del evidence.fits[Case(RAW, 1.0)], evidence.fits[Case(DENSE, 1.0)][0]
    assert list(doubted(evidence).values()) == ["not judged"]


def test_a_raw_model_that_only_restarts_is_meaningless():
    assert not claims.is_unfit(fit(judged()))
    assert claims.is_unfit(replace(fit(judged()), restart_rate=0.2))


@pytest.mark.parametrize(("atr", "verdict"), [(0.575, "holds"), (0.576, "does not hold")])
def test_a_published_number_holds_within_the_error_of_two_such_games(evidence, atr, verdict):
    evidence.games["lasers", ARMS] = {0: game(atr)}  # the paper's is 0.57; 2√2 errors are 0.0057
    assert claims.scores(evidence)["lasers", ARMS, "atr"].verdict == verdict


def test_one_games_error_is_over_cycles_and_several_games_over_seeds():
    assert claims.pooled([game(0.5)], "atr") == "0.5000 ± 0.0020"
    assert claims.pooled([game(0.5), game(0.6)], "atr") == "0.5500 ± 0.0500"


def test_the_swing_leaves_out_the_middle_level():
    response = Response(np.zeros(3), np.array([0.5, 0.9, 0.5]), np.array([0.2, 0.0, 0.9]))
    assert response.swings == pytest.approx((0.0, 0.7))


def test_a_spread_is_the_median_and_range():
    assert wording.spread([0.5, -0.25, 0.1], "+.2f") == "+0.10 (−0.25 to +0.50)"
    assert wording.spread([-0.001, 0.001]) == "0.00"
