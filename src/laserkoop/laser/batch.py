"""Many independent pairs, across SIMD lanes and threads."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from laserkoop.laser import block
from laserkoop.laser.block import CorrelatedBlock, Pair
from laserkoop.laser.parameters import LaserParameters
from laserkoop.problems import InputError, check_memory, check_number, warn
from laserkoop.series import CORRELATION_NAMES, Floats, Series
from laserkoop.support import lead, progress
from laserkoop.support.threads import map_threads, thread_count

SAMPLING_NS = 0.1


def shares(count: int) -> list[list[slice]]:
    """`count` pairs as blocks, in one list for each thread that gets any."""
    share, widest = math.ceil(count / thread_count()), block.SIZES[-1]
    return [
        [
            slice(first, min(first + widest, start + share, count))
            for first in range(start, min(start + share, count), widest)
        ]
        for start in range(0, count, share)
    ]


def check_record(
    lasers: LaserParameters, duration_ns: float, sampling_ns: float, pairs: int = 1
) -> tuple[int, int]:
    """Refuse a record that cannot be made. Returns its rows and the steps between them."""
    check_number("duration_ns", duration_ns, above=0)
    interval = lasers.steps_in("sampling_ns", sampling_ns)
    check_number("duration_ns", duration_ns, least=sampling_ns, hint="It is in ns, not seconds.")
    rows = round(duration_ns / sampling_ns)
    check_memory(40 * rows * pairs, f"A record of {duration_ns:g} ns", "Lower duration_ns.")
    block.check_delay_lines(lasers, min(pairs, block.SIZES[-1] * thread_count()))
    return rows, interval


def correlations(
    pairs: Sequence[Pair], duration_ns: float, sampling_ns: float = SAMPLING_NS
) -> list[Series]:
    """(C1, C2) of each pair. A pair's result does not depend on the rest of the batch."""
    alike = defaultdict(list)
    total = 0
    for place, (lasers, _) in enumerate(pairs):
        rows, interval = check_record(lasers, duration_ns, sampling_ns, len(pairs))
        total += CorrelatedBlock.relaxation_steps(lasers, interval) + rows * interval
        alike[lasers.step_ps, lasers.delay_ns, lasers.relaxation_ns, interval].append(place)
    blocks = [
        (places[part], key[-1])
        for key, places in alike.items()
        for share in shares(len(places))
        for part in share
    ]
    with progress.task("Integrating the lasers", total) as advance:

        def run(work: tuple[list[int], int]) -> dict[int, Floats]:
            places, interval = work
            lasers = CorrelatedBlock([pairs[place] for place in places], advance, interval)
            return dict(zip(places, lasers.correlations(rows), strict=True))

        values = {place: v for part in map_threads(run, blocks) for place, v in part.items()}
    return [_as_series(values[place], sampling_ns) for place in range(len(pairs))]


def _as_series(values: Floats, sampling_ns: float) -> Series:
    steady = np.isnan(values).any(axis=1).mean()
    if steady > 0.5:
        raise steady_error()
    if steady:
        warn(f"A laser's output is steady for {steady:.1%} of the time. That time is left as gaps.")
    return Series(values, sampling_ns, names=CORRELATION_NAMES, time_unit="ns", holds=lead.PAIR)


def steady_error() -> InputError:
    return InputError(
        "A laser's output is steady or dark at these parameters, so C1 and C2 are undefined and "
        "neither laser leads. Chaos needs coupling in both directions (kappa1_per_ns, "
        "kappa2_per_ns) and a pump near or above 1."
    )
