"""The networks' kernel. Its step, units and frame are in `rk4.py`.

A lane is one laser. Light takes the delay to arrive, so for a short stretch of steps all of it is
already on its way, and each vector of lanes can cross that stretch on its own.

The light into a vector is a sum of feeds. A feed is a row of the delay line, shifted by some
lanes, times a κ for each lane. All links that span the same number of lanes share one feed, so a
ring has two, and no network has more feeds than links.
"""

from laserkoop.kernels.compiling import inline, kernel
from laserkoop.kernels.lanes import Width, fma, load, load_at, store
from laserkoop.kernels.scratch import scratch
from laserkoop.laser.rk4 import (
    HALFWAY,
    LATE,
    ROWS,
    WORK,
    arriving,
    begin_step,
    cubic,
    finish_step,
    get,
    kick,
    put,
    sent,
)
from laserkoop.series import Floats, Integers

STRETCH = 64  # steps at most, so that the light for them stays in the first-level cache
MARGIN = 4  # samples that interpolation needs, beyond one for each step
RECEIVED = 2 * (STRETCH + MARGIN)  # rows for each vector


@inline
def _receive(
    width: Width,
    line: Floats,
    slots: int,
    row_length: int,
    slot: int,
    feeds: tuple[int, int],
    sources: Integers,
    kappa: Floats,
    samples: int,
    received: Floats,
    first: int,
) -> None:
    """Sum the feeds from `slot` on, into rows of (real, imaginary) in `received` from `first`."""
    for sample in range(samples):
        x = y = load(received, len(received) - 1, width)  # the last row stays zero
        for feed in range(feeds[0], feeds[1]):
            place = sources[feed] + 2 * slot * row_length
            x = fma(load(kappa, feed, width), load_at(line, place, width), x)
            y = fma(load(kappa, feed, width), load_at(line, place + row_length, width), y)
        store(received, first + 2 * sample, x)
        store(received, first + 2 * sample + 1, y)
        slot = slot + 1 if slot + 1 < slots else 0


@kernel
def integrate(
    width: Width,
    together: int | None,
    state: Floats,
    constants: Floats,
    line: Floats,
    slots: int,
    row_length: int,
    homes: Integers,
    first_feeds: Integers,
    sources: Integers,
    kappa: Floats,
    received: Floats,
    taps: tuple[int, int],
    weights: Floats,
    opening: float,
    first_step: int,
    steps: int,
    stride: int,
    kicks: Floats,
    intensities: Floats,
) -> None:
    """As `rk4_pair.integrate`, for any number of vectors, `together` at a time.

    `line` holds rings of `slots` slots, each a real and an imaginary row of `row_length` lanes.
    Vector v is at `homes[v]` in its ring's first row, and its feeds are those from
    `first_feeds[v]` up to the next vector's. Feed f starts at `sources[f]`.
    """
    vectors, lanes = len(homes), len(width)
    longest = min(STRETCH, -2 - taps[1])  # no light sent in it arrives in it
    whole_delay, middle = weights[5] == 1.0, taps[0] - taps[1] + 1
    work, row = scratch((WORK, width)), row_length // lanes
    for done in range(0, steps, longest):
        stretch, start = min(longest, steps - done), first_step + done
        oldest, samples = (start + taps[1] - 1) % slots, stretch + MARGIN
        for first in range(0, vectors, 1 if together is None else together):
            count = 1 if together is None else min(together, vectors - first)
            for v in range(count):
                feeds, own = (first_feeds[first + v], first_feeds[first + v + 1]), v * RECEIVED
                _receive(
                    width, line, slots, row_length, oldest, feeds, sources, kappa, samples,
                    received, own,
                )  # fmt: skip
                put(work, v * ROWS, get(state, 3 * (first + v), width))
                for part in range(2):
                    store(
                        work, v * ROWS + LATE + part, cubic(received, own + part, weights, 4, width)
                    )
            slot, sample, countdown = start % slots, done // stride, stride - done % stride
            for step in range(stretch):
                begin_step(width, constants, first, count, work)
                for v in range(count):
                    for part in range(2):
                        own, light = v * ROWS + part, v * RECEIVED + 2 * step + part
                        halfway, late = arriving(
                            received, light + 2 * middle, light + 2, weights, whole_delay, width
                        )
                        store(work, own + HALFWAY, halfway)
                        store(work, own + LATE, late)
                finish_step(width, constants, first, count, work)
                slot, countdown = slot + 1 if slot + 1 < slots else 0, countdown - 1
                for v in range(count):
                    vector = first + v
                    if len(kicks):
                        kick(work, v, kicks, 2 * (done + step) * vectors + vector, vectors, width)
                    now, home = get(work, v * ROWS, width), homes[vector] // lanes
                    x, y = sent(constants, vector, now, start + step + 1, opening, width)
                    store(line, home + 2 * slot * row, x)
                    store(line, home + (2 * slot + 1) * row, y)
                    if countdown == 0:
                        intensity = fma(now[0], now[0], now[1] * now[1])
                        store(intensities, sample * vectors + vector, intensity)
                if countdown == 0:
                    countdown, sample = stride, sample + 1
            for v in range(count):
                put(state, 3 * (first + v), get(work, v * ROWS, width))
