"""The pair's kernel, for one trajectory, a batch and the closed loop, and the RK4 stage it shares.

A lane is one laser, and neighbouring lanes are a pair, so a single trajectory is two lanes wide.
Time is counted in steps. With the field e and inversion n scaled as in `scaling.py`, the
equations of `equations.py` become

    g = n·saturation / (saturation + |e|²)
    de/dt = (1 + iα) g e − (loss − i·turn) e + κ·light(t − τ)
    dn/dt = pump − decay·n − g |e|²

Both fields are written in the frame that turns at their mean frequency. There the coupling phase
is constant, so it is applied once, when light enters the delay line, and no step needs `exp`.
"""

from laserkoop.kernels.compiling import inline, kernel
from laserkoop.kernels.lanes import Lanes, Width, fma, fnma, load, store, swap
from laserkoop.series import Floats

# Rows of `state`. The last two are the delayed light at the current time.
REAL, IMAG, INVERSION, ARRIVING_REAL, ARRIVING_IMAG = range(5)
# Rows of `constants`.
SATURATION, LOSS, ALPHA, TURN, PUMP, DECAY, KAPPA, PHASE_COS, PHASE_SIN = range(9)
# The delay line is a ring of (real, imaginary) rows. Its first slots are repeated past its end,
# so that four neighbours are always contiguous. A slot is overwritten just after it is last
# read, so the ring passes through the cache once for each round trip, not twice.
OVERLAP = 3

Field = tuple[Lanes, Lanes]
Triple = tuple[Lanes, Lanes, Lanes]


@inline
def moved(
    constants: Floats, width: Width, start: Triple, span: float, at: Triple, injected: Field
) -> Triple:
    """`start` + `span` × the rates at `at`.

    Each stage waits for the last one's division, so only one operation comes after it.
    """
    x, y, inversion = at
    saturation, alpha = load(constants, SATURATION, width), load(constants, ALPHA, width)
    loss, turn = load(constants, LOSS, width), load(constants, TURN, width)
    gain = inversion * (saturation * span) / (fma(x, x, saturation) + y * y)
    passive_x = fnma(turn, y, fnma(loss, x, injected[0]))
    passive_y = fma(turn, x, fnma(loss, y, injected[1]))
    supply = fnma(load(constants, DECAY, width), inversion, load(constants, PUMP, width))
    return (
        fma(gain, fnma(alpha, y, x), fma(passive_x, span, start[0])),
        fma(gain, fma(alpha, x, y), fma(passive_y, span, start[1])),
        fnma(gain, fma(x, x, y * y), fma(supply, span, start[2])),
    )


@inline
def blend(now: Lanes, second: Lanes, third: Lanes, fourth: Lanes) -> Lanes:
    """now + (k1 + 2 k2 + 2 k3) / 6, from the points at which k2, k3 and k4 are taken."""
    return fma(fma(third, 2.0, fnma(now, 4.0, second)) + fourth, 1.0 / 3.0, now)


@inline
def cubic(line: Floats, row: int, weights: Floats, first: int, width: Width) -> Lanes:
    total = load(line, row, width) * weights[first]
    total = fma(load(line, row + 2, width), weights[first + 1], total)
    total = fma(load(line, row + 4, width), weights[first + 2], total)
    return fma(load(line, row + 6, width), weights[first + 3], total)


@inline
def shutter(fraction: float) -> float:
    """From 0 to 1 with four smooth derivatives: a sudden start would cost RK4 its order."""
    u = fraction
    return u**5 * (126.0 + u * (-420.0 + u * (540.0 + u * (-315.0 + u * 70.0))))


@kernel
def integrate(
    width: Width,
    state: Floats,
    constants: Floats,
    line: Floats,
    taps: tuple[int, int],
    weights: Floats,
    opening: float,
    first_step: int,
    steps: int,
    stride: int,
    kicks: Floats,
    intensities: Floats,
) -> None:
    """Take `steps` RK4 steps, writing |e|² to `intensities` after every `stride` of them.

    `taps` are the ring offsets, and `weights` the cubic's weights, of the delayed light at a
    step's middle and end. The light is let into the line over the first `opening` steps.
    `kicks` is empty, or holds the noise to add to the field after each step.
    """
    slots = len(line) - OVERLAP
    written = first_step % slots
    middle, end = (first_step + taps[0]) % slots, (first_step + taps[1]) % slots
    whole_delay = weights[5] == 1.0
    now = load(state, REAL, width), load(state, IMAG, width), load(state, INVERSION, width)
    arriving = load(state, ARRIVING_REAL, width), load(state, ARRIVING_IMAG, width)
    countdown, sample = stride, 0
    for step in range(steps):
        cos, sin = load(constants, PHASE_COS, width), load(constants, PHASE_SIN, width)
        sent_x = swap(fnma(sin, now[1], cos * now[0]))
        sent_y = swap(fma(sin, now[0], cos * now[1]))
        if first_step + step < opening:
            passed = shutter((first_step + step) / opening)
            sent_x, sent_y = sent_x * passed, sent_y * passed
        store(line, 2 * written, sent_x)
        store(line, 2 * written + 1, sent_y)
        if written < OVERLAP:
            store(line, 2 * (written + slots), sent_x)
            store(line, 2 * (written + slots) + 1, sent_y)

        kappa = load(constants, KAPPA, width)
        injected = kappa * arriving[0], kappa * arriving[1]
        second = moved(constants, width, now, 0.5, now, injected)
        injected = (
            kappa * cubic(line, 2 * middle, weights, 0, width),
            kappa * cubic(line, 2 * middle + 1, weights, 0, width),
        )
        third = moved(constants, width, now, 0.5, second, injected)
        fourth = moved(constants, width, now, 1.0, third, injected)
        if whole_delay:
            arriving = load(line, 2 * end + 2, width), load(line, 2 * end + 3, width)
        else:
            arriving = (
                cubic(line, 2 * end, weights, 4, width),
                cubic(line, 2 * end + 1, weights, 4, width),
            )
        blended = (
            blend(now[0], second[0], third[0], fourth[0]),
            blend(now[1], second[1], third[1], fourth[1]),
            blend(now[2], second[2], third[2], fourth[2]),
        )
        injected = kappa * arriving[0], kappa * arriving[1]
        now = moved(constants, width, blended, 1.0 / 6.0, fourth, injected)
        if len(kicks):
            kick = load(kicks, 2 * step, width), load(kicks, 2 * step + 1, width)
            now = now[0] + kick[0], now[1] + kick[1], now[2]

        written = written + 1 if written + 1 < slots else 0
        middle = middle + 1 if middle + 1 < slots else 0
        end = end + 1 if end + 1 < slots else 0
        countdown -= 1
        if countdown == 0:
            store(intensities, sample, fma(now[0], now[0], now[1] * now[1]))
            countdown, sample = stride, sample + 1
    store(state, REAL, now[0])
    store(state, IMAG, now[1])
    store(state, INVERSION, now[2])
    store(state, ARRIVING_REAL, arriving[0])
    store(state, ARRIVING_IMAG, arriving[1])
