"""A model for each Δκ level of the pair, fitted on the lasers held at that level."""

import copy
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeVar

from laserkoop.bandit.rules import Rules
from laserkoop.gedmd.estimator import Estimator
from laserkoop.gedmd.model import Model
from laserkoop.laser import batch
from laserkoop.laser.coupled import CoupledLasers
from laserkoop.preprocessing import Preprocessor, Unfiltered, applied
from laserkoop.problems import InputError, keys_under, listening, warn
from laserkoop.series import Series
from laserkoop.support import lead, progress, seeds
from laserkoop.support.threads import map_threads, serial_libraries, thread_count

_SPARSE_SHARE = 0.03  # a level that keeps less of its record borrows a neighbour's model

Pair = TypeVar("Pair", bound=CoupledLasers)


class LevelFit(NamedTuple):
    model: Model | None  # None if preprocessing leaves too little
    data_leader_share: float


class Level(NamedTuple):
    """One Δκ level of the bandit's model source."""

    model: Model
    fitted_at: int  # another level, if this one had too little data
    data_leader_share: float


def fit_level_models(
    lasers: CoupledLasers,
    estimator: Estimator,
    preprocessing: Preprocessor | Callable[[Series], Series] | None = None,
    *,
    duration_ns: float = 30_000.0,
    sampling_ns: float = batch.SAMPLING_NS,
    seed: int = 0,
    **rules: Any,
) -> dict[int, Model]:
    """Fit the models that stand in for a pair of lasers in `play_bandit`.

    Level l holds the lasers at Δκ = κ₁ − κ₂ = l × ``kappa_step_per_ns`` beyond their own. Each
    level gets its own record of (C₁, C₂) and its own fit. A level of which `preprocessing` keeps
    under 3 % takes the nearest level's model, with a warning.

    Args:
        lasers: `CoupledLasers`, as they are at level 0. The paper's bandit has no detuning.
        estimator: copied for each level, and left as it is. It keeps its own ``seed``. A
            ``delay`` of None becomes the lasers'.
        preprocessing: a `Preprocessor`, or a function of a `Series` such as `lowpass`.
        duration_ns: the length of each level's record.
        sampling_ns: the step of each record, and so of the models.
        seed: sets the records. With the estimator's seed equal to it, the models are those of
            the ``bandit`` stage.
        **rules: the keywords that `play_bandit` will get. ``max_level``, ``kappa_step_per_ns``
            and ``split`` set the levels.

    Returns:
        A model for each level from −``max_level`` to ``max_level``.

    Raises:
        InputError: for an argument of the wrong kind, a level that takes a coupling to zero, or
            records too short to fit.

    Examples:
        >>> import laserkoop as lk
        >>> lasers = lk.CoupledLasers(detuning_ghz=0, step_ps=5, relaxation_ns=200)
        >>> estimator = lk.DelayGEDMD(regimes=2, candidates=1)
        >>> record = {"duration_ns": 8000, "sampling_ns": 7}
        >>> models = lk.fit_level_models(lasers, estimator, max_level=1, **record)
        >>> sorted(models)
        [-1, 0, 1]
    """
    if not isinstance(lasers, CoupledLasers):
        raise InputError(
            f"must be CoupledLasers, not {type(lasers).__name__}. A ring has no levels: "
            "fit_ring_model fits one model for all its couplings.",
            "lasers",
        )
    chosen, step = Rules.from_keywords(rules), _as_preprocessor(preprocessing)
    chosen.check_couplings(lasers)
    estimator = ready(estimator, lasers.delay_ns)
    batch.check_record(lasers, duration_ns, sampling_ns)
    step.check_for_lasers(sampling_ns, duration_ns)
    runs = level_runs(lasers, chosen, seed)
    made = batch.correlations(list(runs.values()), duration_ns, sampling_ns)
    records = dict(zip(runs, made, strict=True))
    levels = fit_levels(chosen, lambda level: fit_level(records[level], estimator, step))
    return {level: one.model for level, one in levels.items()}


def ready(estimator: Any, delay_ns: float) -> Estimator:
    """A checked copy of a caller's estimator, with the lasers' delay unless it has its own."""
    if not isinstance(estimator, Estimator):
        raise InputError(f"must be an estimator such as GEDMD(), not {estimator!r}.", "estimator")
    own = copy.deepcopy(estimator)
    if getattr(own, "delay", 0) is None:
        own.set_params(delay=delay_ns)
    own.check()
    return own


def level_runs(lasers: Pair, rules: Rules, seed: int) -> dict[int, tuple[Pair, int]]:
    """The lasers at each level, and the seed of their record."""
    return {
        level: (
            replace(lasers, kappa1_per_ns=float(kappa1), kappa2_per_ns=float(kappa2)),
            seeds.derive(seed, "level", level),
        )
        for level, kappa1, kappa2 in zip(rules.levels, *rules.couplings(lasers), strict=True)
    }


def fit_level(series: Series, estimator: Estimator, preprocessing: Preprocessor) -> LevelFit:
    """One level's model from its record. Threads may share the estimator."""
    share = float(lead.shares(series.values, series.holds)[0])
    needed, kept = estimator.fewest_samples(series.dt), preprocessing.rows_kept(series)
    if kept < len(series) and kept < max(2 * needed, _SPARSE_SHARE * len(series)):
        return LevelFit(None, share)
    with keys_under("preprocessing"):
        training = applied(preprocessing, series)
    return LevelFit(copy.deepcopy(estimator).model_for_sampling(training), share)


def fit_levels(rules: Rules, fit: Callable[[int], LevelFit]) -> dict[int, Level]:
    """Call `fit` for each level across threads, and fill in the levels that got no model."""
    said: dict[int, list[str]] = {level: [] for level in rules.levels}
    with (
        progress.task("Fitting a model for each Δκ level", len(said)) as advance,
        serial_libraries(),
    ):

        def quietly(level: int) -> LevelFit:
            with progress.showing(None), listening(said[level].append):
                one = fit(level)
            advance(1)
            return one

        # One level left over would leave all threads but one idle, so it is spread over them.
        shared = list(said)[: len(said) - (len(said) % thread_count() == 1)]
        fits = dict(zip(shared, map_threads(quietly, shared), strict=True))
        fits |= {level: quietly(level) for level in said if level not in fits}
    models = {level: one.model for level, one in fits.items() if one.model is not None}
    if not models:
        raise InputError(
            "Preprocessing leaves too little data to fit at any Δκ level. "
            "Raise the lasers' duration_ns, or keep more of the record."
        )
    step = rules.kappa_step_per_ns
    for level, messages in said.items():
        for message in dict.fromkeys(messages):
            warn(f"At Δκ = {level * step:+g}/ns: {message}")
    if borrowed := [f"{level * step:+g}" for level in fits if level not in models]:
        warn(
            f"Preprocessing leaves too few points at Δκ = {', '.join(borrowed)} per ns. "
            "Those levels use the nearest level's model."
        )
    donors = {level: min(models, key=lambda m: (abs(m - level), abs(m))) for level in fits}
    return {
        level: Level(models[donor], donor, fits[level].data_leader_share)
        for level, donor in donors.items()
    }


@dataclass(frozen=True)
class _Function(Preprocessor):
    function: Callable[[Series], Series]

    def apply(self, series: Series) -> Series:
        made = self.function(series)
        if not isinstance(made, Series):
            raise InputError(f"must return a Series, not {type(made).__name__}.", "preprocessing")
        return made

    def rows_kept(self, series: Series) -> int:
        try:
            return len(self.apply(series))
        except InputError as error:
            if error.key != "threshold":  # an empty dense region
                raise
            return 0


def _as_preprocessor(given: Any) -> Preprocessor:
    if given is None or isinstance(given, Preprocessor):
        return given or Unfiltered()
    if callable(given) and not isinstance(given, type):
        return _Function(given)
    raise InputError(
        f"must be a Preprocessor, or a function such as lowpass; not {given!r}.", "preprocessing"
    )
