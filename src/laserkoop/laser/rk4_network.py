"""The networks' kernel. Its RK4 stage, units and frame are the pair's, in `rk4.py`.

A lane is one laser. Light takes the delay to arrive, so for a short stretch of steps all of it is
already on its way, and each vector of lanes can cross that stretch on its own.

The light into a vector is a sum of feeds. A feed is a row of the delay line, shifted by some
lanes, times a κ for each lane. All links that span the same number of lanes share one feed, so a
ring has two, and no network has more feeds than links.
"""

from laserkoop.kernels.compiling import inline, kernel
from laserkoop.kernels.lanes import Width, fma, fnma, load, load_at, store
from laserkoop.laser.rk4 import (
    IMAG,
    INVERSION,
    PHASE_COS,
    PHASE_SIN,
    REAL,
    blend,
    cubic,
    moved,
    shutter,
)
from laserkoop.series import Floats, Integers

STRETCH = 64  # steps at most, so that the light for them stays in the first-level cache
MARGIN = 4  # samples that interpolation needs, beyond one for each step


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
) -> None:
    """Sum the feeds from `slot` on, into rows of (real, imaginary) in `received`."""
    for sample in range(samples):
        x = y = load(received, len(received) - 1, width)  # the last row stays zero
        for feed in range(feeds[0], feeds[1]):
            place = sources[feed] + 2 * slot * row_length
            x = fma(load(kappa, feed, width), load_at(line, place, width), x)
            y = fma(load(kappa, feed, width), load_at(line, place + row_length, width), y)
        store(received, 2 * sample, x)
        store(received, 2 * sample + 1, y)
        slot = slot + 1 if slot + 1 < slots else 0


@kernel
def integrate(
    width: Width,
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
    """As `rk4.integrate`, for the vectors along the first axis of `state` and `constants`.

    `line` holds rings of `slots` slots, each a real and an imaginary row of `row_length` lanes.
    Vector v is at `homes[v]` in its ring's first row, and its feeds are those from
    `first_feeds[v]` up to the next vector's. Feed f starts at `sources[f]`.
    """
    vectors, lanes = len(homes), len(width)
    longest = min(STRETCH, -2 - taps[1])  # no light sent in it arrives in it
    whole_delay, middle = weights[5] == 1.0, taps[0] - taps[1] + 1
    for done in range(0, steps, longest):
        stretch, start = min(longest, steps - done), first_step + done
        oldest, newest = (start + taps[1] - 1) % slots, start % slots
        for v in range(vectors):
            feeds = first_feeds[v], first_feeds[v + 1]
            samples = stretch + MARGIN
            _receive(
                width, line, slots, row_length, oldest, feeds, sources, kappa, samples, received
            )
            own, held = constants[v], state[v]
            now = load(held, REAL, width), load(held, IMAG, width), load(held, INVERSION, width)
            light = cubic(received, 0, weights, 4, width), cubic(received, 1, weights, 4, width)
            slot, sample, countdown = newest, done // stride, stride - done % stride
            home, row = homes[v] // lanes, row_length // lanes
            for step in range(stretch):
                second = moved(own, width, now, 0.5, now, light)
                light = (
                    cubic(received, 2 * (step + middle), weights, 0, width),
                    cubic(received, 2 * (step + middle) + 1, weights, 0, width),
                )
                third = moved(own, width, now, 0.5, second, light)
                fourth = moved(own, width, now, 1.0, third, light)
                if whole_delay:
                    light = load(received, 2 * step + 4, width), load(received, 2 * step + 5, width)
                else:
                    light = (
                        cubic(received, 2 * step + 2, weights, 4, width),
                        cubic(received, 2 * step + 3, weights, 4, width),
                    )
                blended = (
                    blend(now[0], second[0], third[0], fourth[0]),
                    blend(now[1], second[1], third[1], fourth[1]),
                    blend(now[2], second[2], third[2], fourth[2]),
                )
                now = moved(own, width, blended, 1.0 / 6.0, fourth, light)
                if len(kicks):
                    kick = 2 * (done + step) * vectors + v
                    x, y = load(kicks, kick, width), load(kicks, kick + vectors, width)
                    now = now[0] + x, now[1] + y, now[2]

                cos, sin = load(own, PHASE_COS, width), load(own, PHASE_SIN, width)
                x, y = fnma(sin, now[1], cos * now[0]), fma(sin, now[0], cos * now[1])
                if start + step + 1 < opening:
                    passed = shutter((start + step + 1) / opening)
                    x, y = x * passed, y * passed
                slot = slot + 1 if slot + 1 < slots else 0
                store(line, home + 2 * slot * row, x)
                store(line, home + (2 * slot + 1) * row, y)
                countdown -= 1
                if countdown == 0:
                    store(intensities, sample * vectors + v, fma(now[0], now[0], now[1] * now[1]))
                    countdown, sample = stride, sample + 1
            store(held, REAL, now[0])
            store(held, IMAG, now[1])
            store(held, INVERSION, now[2])
