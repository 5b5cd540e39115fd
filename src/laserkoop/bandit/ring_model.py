"""One model for all of a ring's couplings, fitted on a record in which they jump about."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from laserkoop.bandit.levels import ready
from laserkoop.bandit.ring import RingRules
from laserkoop.gedmd.estimator import Estimator, fitted
from laserkoop.gedmd.model import Model
from laserkoop.laser import batch
from laserkoop.laser.schedule import Schedule
from laserkoop.laser.system import Lasers
from laserkoop.problems import InputError, check_number
from laserkoop.series import Floats, Series
from laserkoop.support import lead, seeds

HELD_DELAYS = (1, 20)  # how long a setting lasts
# Of the record, at the ring's own couplings. Its dropouts come too seldom for a short hold to show.
_AT_REST = 0.4
_WEAKENED_ODDS = (0.15, 0.5, 0.2, 0.15)  # of no laser, one, two and many
_AT_LOWEST = 0.35  # of the weakened couplings, since a game ends up there


def fit_ring_model(
    ring: Lasers,
    estimator: Estimator | None = None,
    *,
    duration_ns: float = 40_000.0,
    sampling_ns: float = batch.SAMPLING_NS,
    seed: int = 0,
    **rules: Any,
) -> Model:
    """Fit the one model that stands in for a ring in `play_bandit`.

    The ring runs once. For 40 % of the time it rests at its own couplings. Then they jump every
    1 to 20 delays: to their usual values, or with one, two or many of them weakened. The model
    takes them as its inputs.

    Args:
        ring: a one-way `LaserNetwork`. The model's ``sample`` describes it at its own couplings.
        estimator: one that takes inputs; `SteeredGEDMD` with this `seed` by default. It is copied,
            and a ``delay`` of None becomes the ring's.
        duration_ns: the length of the record.
        sampling_ns: the step of the record, and so of the model.
        seed: sets the record. With the estimator's seed equal to it, the model is that of the
            ``fit`` stage.
        **rules: the keywords that `play_bandit` will get. ``usual`` and ``weakest`` set the range
            of couplings that the model learns.

    Returns:
        A model of (F₁, …, F_N), whose inputs are the couplings into each laser in 1/ns.

    Raises:
        InputError: if the lasers are no one-way ring, the estimator takes no inputs, or the record
            is too short.

    Examples:
        >>> import laserkoop as lk
        >>> ring = lk.LaserNetwork.ring([30] * 3, delay_ns=5, step_ps=5, relaxation_ns=100)
        >>> small = lk.SteeredGEDMD(regimes=2, candidates=1)
        >>> model = lk.fit_ring_model(ring, small, duration_ns=2000, sampling_ns=1)
        >>> model.input_bounds.tolist()
        [[10.0, 10.0, 10.0], [30.0, 30.0, 30.0]]
    """
    from laserkoop.gedmd.steered.estimator import SteeredGEDMD  # every command loads this file

    if not isinstance(ring, Lasers) or ring.holds == lead.PAIR:
        raise InputError(
            f"must be a LaserNetwork, not {type(ring).__name__}. For CoupledLasers, use "
            "fit_level_models.",
            "ring",
        )
    ring.check_leader()
    check_number("seed", seed, least=0, whole=True)
    estimator = ready(SteeredGEDMD(seed=seed) if estimator is None else estimator, ring.delay_ns)
    if not takes_inputs(estimator):
        raise InputError(
            f"must take the couplings as inputs, as SteeredGEDMD does. {type(estimator).__name__} "
            "can only be fitted to ring.correlations(…), and cannot then play.",
            "estimator",
        )
    plan = Training.of(ring, RingRules.from_keywords(rules), duration_ns, sampling_ns, seed)
    return plan.fit(estimator, plan.record())


def takes_inputs(part: Any) -> bool:
    """Whether an estimator or a model can be steered."""
    return bool(getattr(part, "takes_inputs", False))


@dataclass(frozen=True)
class Training:
    """All that sets a training record, and no more: a game's gain does not."""

    ring: Lasers
    usual: tuple[float, ...]
    lowest: float
    duration_ns: float
    sampling_ns: float
    seed: int

    @classmethod
    def of(
        cls, ring: Lasers, rules: RingRules, duration_ns: float, sampling_ns: float, seed: int
    ) -> "Training":
        batch.check_record(ring, duration_ns, sampling_ns)
        shortest = HELD_DELAYS[1] * ring.delay_ns * (ring.count + 2) / (1 - _AT_REST)
        hint = "The couplings must jump often enough for each laser to be weakened."
        check_number("duration_ns", duration_ns, least=np.ceil(shortest), hint=hint)
        own = ring.incoming_per_ns
        usual = rules.usual_for(own)
        lowest = min(rules.weakest, own.min() / 2, usual.min() / 2)
        seed = seeds.derive(seed, "steered")
        return cls(ring, tuple(usual.tolist()), float(lowest), duration_ns, sampling_ns, seed)

    def record(self) -> Series:
        rows, couplings = self._jumps()
        schedule = Schedule(rows * self.sampling_ns, coupling_per_ns=couplings)
        return self.ring.correlations(self.duration_ns, self.seed, self.sampling_ns, schedule)

    def inputs(self, series: Series) -> Floats:
        """The couplings that held on the way to each row of the record, or of a part of it."""
        rows, couplings = self._jumps()
        return couplings[np.searchsorted(rows, series.ticks, side="right") - 1]

    def fit(self, estimator: Estimator, series: Series) -> Model:
        own = self.ring.incoming_per_ns
        return fitted(estimator, series, inputs=self.inputs(series), usual_inputs=own)

    def _jumps(self) -> tuple[np.ndarray, Floats]:
        """The row at which each setting begins, and its couplings."""
        random, count = seeds.generator(self.seed, "jumps"), self.ring.count
        own, usual = self.ring.incoming_per_ns, np.array(self.usual)
        # The ends of the range come first, so that even a short record has them.
        settings = [own, usual, *np.where(np.eye(count), self.lowest, usual)]
        per_delay, total = (
            self.ring.delay_ns / self.sampling_ns,
            self.duration_ns / self.sampling_ns,
        )
        held = random.uniform(*HELD_DELAYS, int(total / max(1, per_delay)) + 1) * per_delay
        held[0] = _AT_REST * total
        rows = np.cumsum([0, *np.ceil(held).astype(np.int64)])
        rows = rows[rows < round(total)]
        while len(settings) < len(rows):
            many = int(random.integers(min(3, count), count + 1))
            weakened = random.choice([0, 1, 2, many], p=_WEAKENED_ODDS)
            depth = (random.permutation(count) < weakened) * np.minimum(
                1, random.random(count) / (1 - _AT_LOWEST)
            )
            settings.append(usual * (1 - depth) + self.lowest * depth)
        return rows, np.array(settings[: len(rows)])
