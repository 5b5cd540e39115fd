"""Couplings that change in time."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from laserkoop.laser.parameters import couplings, numbers
from laserkoop.laser.wiring import Wiring
from laserkoop.problems import InputError
from laserkoop.series import Floats, Integers
from laserkoop.support import lead
from laserkoop.support.arguments import checked_arguments


@checked_arguments
@dataclass(frozen=True, eq=False, init=False)
class Schedule:
    """Couplings that change at given times, for `CoupledLasers` and `LaserNetwork`.

    Each row of couplings holds from its time until the next. Before the first, and during the
    relaxation, the lasers have their own. κ acts on light as it arrives, as κ(t) E(t − τ), so a
    change is felt at once. For a smooth curve, give many times.

    Args:
        times_ns: k rising times, from the start of the record. Each is rounded to a whole step.
        coupling_per_ns: κ in 1/ns. Either of shape (k, N, N), where [j, m, n] is from laser m
            into laser n; or of shape (k, N), into each laser, if each has one link into it.
        kappa1_per_ns: for the pair, instead: κ from laser 1 into laser 2, of shape (k,), or one
            number for all times.
        kappa2_per_ns: the same, from laser 2 into laser 1. Give both.

    Raises:
        InputError: if the times do not rise from 0 or later, a κ is negative or not in 1/ns, or
            there is not one row for each time.

    Examples:
        Laser 1 receives less light from 500 ns on, and so leads.

        >>> import laserkoop as lk
        >>> schedule = lk.Schedule([0, 500], kappa1_per_ns=[20, 35], kappa2_per_ns=[35, 20])
        >>> c = lk.CoupledLasers(step_ps=5).correlations(1000, schedule=schedule).values
        >>> [bool((half[:, 0] > half[:, 1]).mean() > 0.5) for half in (c[:5000], c[5000:])]
        [False, True]
    """

    times_ns: Floats
    coupling_per_ns: Floats

    def __init__(
        self,
        times_ns: ArrayLike,
        coupling_per_ns: ArrayLike | None = None,
        *,
        kappa1_per_ns: ArrayLike | None = None,
        kappa2_per_ns: ArrayLike | None = None,
    ) -> None:
        times = numbers("times_ns", times_ns)
        if times.ndim != 1 or not len(times):
            raise InputError("must be a list of one or more times, such as [0, 100].", "times_ns")
        if times[0] < 0 or (np.diff(times) <= 0).any():
            raise InputError("must rise, from 0 or later.", "times_ns")
        given = [kappa is not None for kappa in (coupling_per_ns, kappa1_per_ns, kappa2_per_ns)]
        if given == [True, False, False]:
            kappa = couplings("coupling_per_ns", coupling_per_ns)
        elif given == [False, True, True]:
            kappa = np.zeros((len(times), 2, 2))
            kappa[:, 0, 1] = _one_link("kappa1_per_ns", kappa1_per_ns, len(times))
            kappa[:, 1, 0] = _one_link("kappa2_per_ns", kappa2_per_ns, len(times))
        else:
            raise InputError(
                "A schedule takes either coupling_per_ns, or both kappa1_per_ns and kappa2_per_ns."
            )
        if not 1 <= kappa.ndim <= 3 or len(kappa) != len(times):
            raise InputError(
                f"must have a row or a matrix for each of the {len(times)} time(s), not the shape "
                f"{kappa.shape}.",
                "coupling_per_ns",
            )
        kappa = kappa[:, None] if kappa.ndim == 1 else kappa
        times.flags.writeable = kappa.flags.writeable = False
        self.__dict__.update(times_ns=times, coupling_per_ns=kappa)


def _one_link(key: str, values: ArrayLike | None, times: int) -> Floats:
    kappa = couplings(key, values)
    if kappa.shape not in ((), (times,)):
        raise InputError(f"must be one number, or one for each of the {times} time(s).", key)
    return kappa


def on_links(schedule: Schedule, lasers: Wiring) -> tuple[Integers, Floats]:
    """The links that are ever lit, and their κ at each of the schedule's times."""
    kappa = schedule.coupling_per_ns
    if kappa.ndim == 2:
        lasers.check_incoming(kappa.shape[1:])
        return lasers.links, kappa
    if kappa.shape[1:] != (lasers.count, lasers.count):
        problem = f"holds matrices of shape {kappa.shape[1:]}, for {lasers.count} laser(s)."
        raise InputError(problem, "schedule")
    lit = kappa.max(axis=0) > 0
    lit[*lasers.links.T] = True
    links = np.argwhere(lit.T)[:, ::-1]
    if lasers.holds == lead.PAIR and len(links) > 2:
        problem = "lights a laser with its own light, which the pair cannot. Use LaserNetwork."
        raise InputError(problem, "schedule")
    return links, kappa[:, *links.T]


def strongest_incoming(schedule: Schedule) -> float:
    """The largest sum of κ into one laser at any time."""
    kappa = schedule.coupling_per_ns
    return float((kappa.sum(axis=1) if kappa.ndim == 3 else kappa).max())


def check_schedule(schedule: Schedule, lasers: Wiring, duration_ns: float) -> None:
    """Refuse a schedule whose shape or times cannot be meant for this record."""
    if not isinstance(schedule, Schedule):
        raise InputError(f"must be a Schedule, not a {type(schedule).__name__}.", "schedule")
    on_links(schedule, lasers)
    if schedule.times_ns[0] >= duration_ns:
        raise InputError(
            f"starts at {schedule.times_ns[0]:g} ns, when the record of {duration_ns:g} ns is "
            "over. Its times count from the record's start, after the relaxation.",
            "schedule",
        )
    if (np.diff(np.round(schedule.times_ns / lasers.step_ns)) == 0).any():
        raise InputError(
            f"has times that fall on the same step of {lasers.step_ps:g} ps. They are in ns, not "
            "seconds. Give fewer, or lower step_ps.",
            "schedule",
        )
