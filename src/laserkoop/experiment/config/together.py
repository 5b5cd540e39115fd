"""Checks of values that are possible on their own, but not with each other."""

from typing import TYPE_CHECKING

from laserkoop.bandit import game, sources
from laserkoop.laser import batch
from laserkoop.problems import InputError, keys_under
from laserkoop.support import lead

if TYPE_CHECKING:
    from laserkoop.experiment.config.settings import Settings


def check(settings: "Settings") -> None:
    """Refuse, before any long work, values that cannot work with each other."""
    if not settings.data.simulated:
        if not settings.needs("data") or settings.needs("paper"):
            raise InputError(
                f"stage={settings.stage} cannot run on data={settings.data.kind}: the bandit "
                "steers the lasers' coupling, and a recording cannot respond. Use stage=evaluate."
            )
        return
    laser = settings.laser
    _check_players(settings)
    levels = len(getattr(settings.bandit, "levels", [0]))
    records = 5 + settings.evaluates + settings.plays_models * levels
    with keys_under("laser"):
        rows, _ = batch.check_record(laser.physics, laser.duration_ns, laser.sampling_ns, records)
        if settings.fits and settings.steers:
            _ = settings.steered_training
    if settings.fits:
        with keys_under("preprocessing"):
            settings.preprocessing.check_for_lasers(laser.sampling_ns, laser.duration_ns)
        needed = settings.estimator(laser.delay_ns).fewest_samples(laser.sampling_ns)
        if rows <= needed:
            raise InputError(
                f"is {laser.duration_ns:g}, which gives {rows:,} samples. The fit needs more "
                f"than {needed:,}.",
                "laser.duration_ns",
            )
    if settings.plays:
        with keys_under("bandit"):
            game.checked(settings.bandit_lasers.physics, settings.bandit.rules)
            if settings.plays_models:
                sources.samples_per_play(settings.bandit, laser.sampling_ns)


def _check_players(settings: "Settings") -> None:
    lasers = settings.laser.physics
    if settings.needs("paper") and lasers.holds != lead.PAIR:
        raise InputError("stage=paper is about the paper's pair. Use laser=paper or fast.")
    if settings.needs("bandit") and not settings.needs("data") and settings.why_not_all_play:
        raise InputError(f"stage={settings.stage} cannot run: {settings.why_not_all_play}")
    if (settings.plays or settings.needs("paper")) and settings.bandit.steers != lasers.holds:
        fitting, other = ("paper", "ring") if lasers.holds == lead.PAIR else ("ring", "paper")
        raise InputError(
            f"This bandit's rule is for {settings.bandit.subject}, and these lasers are a "
            f"{lasers.holds}. Use bandit={fitting}, or laser={other}."
        )
