"""Records of many independent systems, across SIMD lanes and threads."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from laserkoop.laser import scaling
from laserkoop.laser.block import Member
from laserkoop.laser.layouts import block_of, block_size, check_delay_lines
from laserkoop.laser.readings import Correlations, Intensities, steady_error
from laserkoop.laser.schedule import Schedule, check_schedule, on_links, strongest_incoming
from laserkoop.laser.steps import check_step, doubt_of_step
from laserkoop.laser.wiring import Wiring
from laserkoop.problems import InputError, check_memory, check_number, warn
from laserkoop.series import Floats, Series
from laserkoop.support import lead, progress
from laserkoop.support.threads import map_threads, thread_count

SAMPLING_NS = 0.1


def check_record(
    lasers: Wiring, duration_ns: float, sampling_ns: float, systems: int = 1
) -> tuple[int, int]:
    """Refuse a record that cannot be made. Returns its rows and the steps between them."""
    check_number("duration_ns", duration_ns, above=0)
    interval = lasers.steps_in("sampling_ns", sampling_ns)
    check_number("duration_ns", duration_ns, least=sampling_ns, hint="It is in ns, not seconds.")
    check_step(lasers)
    rows = round(duration_ns / sampling_ns)
    needed = 20 * rows * lasers.count * systems
    check_memory(needed, f"A record of {duration_ns:g} ns", "Lower duration_ns.")
    check_delay_lines(lasers, min(systems, block_size(lasers) * thread_count()))
    return rows, interval


def intensities(
    members: Sequence[Member],
    duration_ns: float,
    sampling_ns: float = SAMPLING_NS,
    schedule: Schedule | None = None,
) -> list[Series]:
    """(I1, …, IN) of each system. A result does not depend on the rest of the batch."""
    return _records(members, [Intensities] * len(members), duration_ns, sampling_ns, schedule)


def correlations(
    members: Sequence[Member],
    duration_ns: float,
    sampling_ns: float = SAMPLING_NS,
    schedule: Schedule | None = None,
) -> list[Series]:
    """(C1, C2) of each pair, and (F1, …, FN) of each ring."""
    for lasers, _ in members:
        lasers.check_leader()
    return records(members, duration_ns, sampling_ns, schedule)


def records(
    members: Sequence[Member],
    duration_ns: float,
    sampling_ns: float = SAMPLING_NS,
    schedule: Schedule | None = None,
) -> list[Series]:
    """The correlations of each system that has a leader, and the intensities of the others."""
    kinds = [Intensities if lasers.why_no_leader else Correlations for lasers, _ in members]
    return _records(members, kinds, duration_ns, sampling_ns, schedule)


def _records(
    members: Sequence[Member],
    kinds: Sequence[type[Intensities]],
    duration_ns: float,
    sampling_ns: float,
    schedule: Schedule | None,
) -> list[Series]:
    alike = defaultdict(list)
    total, doubts = 0, []
    for place, ((lasers, _), kind) in enumerate(zip(members, kinds, strict=True)):
        rows, interval = check_record(lasers, duration_ns, sampling_ns, len(members))
        strongest = 0.0
        if schedule is not None:
            check_schedule(schedule, lasers, duration_ns)
            if kind is Correlations and len(on_links(schedule, lasers)[0]) > lasers.count:
                problem = "adds links to the ring, which leaves it with no leader."
                raise InputError(f"{problem} Ask for intensities instead.", "schedule")
            strongest = strongest_incoming(schedule)
        doubts.append(doubt_of_step(lasers, strongest))
        total += kind.relaxation_steps(lasers, interval) + rows * interval
        timing = lasers.step_ps, lasers.delay_ns, lasers.relaxation_ns
        alike[timing, lasers.holds, lasers.count, lasers.links.tobytes()].append(place)
    for doubt in dict.fromkeys(filter(None, doubts)):
        warn(doubt)
    blocks = [
        part
        for places in alike.values()
        for part in _blocks(places, block_size(members[places[0]][0]))
    ]
    with progress.task("Integrating the lasers", total) as advance:

        def run(places: list[int]) -> dict[int, Floats]:
            lasers = members[places[0]][0]
            links, kappa = (None, None) if schedule is None else on_links(schedule, lasers)
            block = block_of([members[place] for place in places], advance, links)
            readings = kinds[places[0]](block, lasers.steps_in("sampling_ns", sampling_ns))
            readings.relax()
            if schedule is not None and kappa is not None:
                block.follow(schedule.times_ns, kappa)
            return dict(zip(places, readings.read(rows), strict=True))

        values = {place: v for part in map_threads(run, blocks) for place, v in part.items()}
    return [
        (_correlated if kind is Correlations else _light)(values.pop(place), lasers, sampling_ns)
        for place, ((lasers, _), kind) in enumerate(zip(members, kinds, strict=True))
    ]


def _blocks(places: list[int], size: int) -> list[list[int]]:
    """An even share for each thread, cut into blocks of at most `size`."""
    share = math.ceil(len(places) / thread_count())
    shares = [places[start : start + share] for start in range(0, len(places), share)]
    return [one[first : first + size] for one in shares for first in range(0, len(one), size)]


def _light(values: Floats, lasers: Wiring, sampling_ns: float) -> Series:
    values *= scaling.intensity_unit(lasers)
    names = [f"I{laser + 1}" for laser in range(lasers.count)]
    return Series(values, sampling_ns, names=names, time_unit="ns", holds=lead.SIGNALS)


def _correlated(values: Floats, lasers: Wiring, sampling_ns: float) -> Series:
    steady = np.isnan(values).any(axis=1).mean()
    if steady > 0.5:
        raise steady_error(lasers)
    if steady:
        warn(f"A laser's output is steady for {steady:.1%} of the time. That time is left as gaps.")
    names = lasers.correlation_names
    return Series(values, sampling_ns, names=names, time_unit="ns", holds=lasers.holds)
