"""The pair's kernel, for one trajectory, a batch and the closed loop.

Neighbouring lanes are a pair, so a single trajectory is two lanes wide.
"""

from laserkoop.kernels.compiling import inline, kernel
from laserkoop.kernels.lanes import Lanes, Width, fma, load, store, swap
from laserkoop.kernels.scratch import scratch
from laserkoop.laser.rk4 import (
    CONSTANTS,
    HALFWAY,
    KAPPA,
    LATE,
    ROWS,
    WORK,
    arriving,
    begin_step,
    finish_step,
    get,
    kick,
    put,
    sent,
)
from laserkoop.series import Floats

# A vector's rows of `state`. After those of `rk4.py` comes the delayed light at the current time.
_ARRIVING, STATE_ROWS = 3, 5
# A vector's delay line is a ring of (real, imaginary) rows. Its first slots are repeated past its
# end, so that four neighbours are always contiguous. A slot is overwritten just after it is last
# read, so the ring passes through the cache once for each round trip, not twice.
OVERLAP = 3


@inline
def _write(line: Floats, row: int, x: Lanes, y: Lanes) -> None:
    """Each laser's light, into the other's lane."""
    store(line, row, swap(x))
    store(line, row + 1, swap(y))


@kernel
def integrate(
    width: Width,
    together: int | None,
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

    `together` is the count of vectors, or None for one, whose work then stays in registers.
    `taps` are the ring offsets, and `weights` the cubic's weights, of the delayed light at a
    step's middle and end. `kicks` is empty, or holds the noise to add after each step.
    """
    vectors = 1 if together is None else together
    slots, ring = line.shape[1] - OVERLAP, 2 * line.shape[1]
    written = first_step % slots
    middle, end = (first_step + taps[0]) % slots, (first_step + taps[1]) % slots
    whole_delay = weights[5] == 1.0
    work = scratch((WORK, width))
    for v in range(vectors):
        put(work, v * ROWS, get(state, v * STATE_ROWS, width))
        kappa = load(constants, v * CONSTANTS + KAPPA, width)
        for part in range(2):
            late = load(state, v * STATE_ROWS + _ARRIVING + part, width)
            store(work, v * ROWS + LATE + part, kappa * late)
    countdown, sample = stride, 0
    for step in range(steps):
        for v in range(vectors):
            x, y = sent(constants, v, get(work, v * ROWS, width), first_step + step, opening, width)
            _write(line, v * ring + 2 * written, x, y)
            if written < OVERLAP:
                _write(line, v * ring + 2 * (written + slots), x, y)
        begin_step(width, constants, 0, vectors, work)
        for v in range(vectors):
            own, kappa = v * ROWS, load(constants, v * CONSTANTS + KAPPA, width)
            for part in range(2):
                row = v * ring + part
                halfway, late = arriving(
                    line, row + 2 * middle, row + 2 * end, weights, whole_delay, width
                )
                store(work, own + HALFWAY + part, kappa * halfway)
                store(work, own + LATE + part, kappa * late)
                store(state, v * STATE_ROWS + _ARRIVING + part, late)
        finish_step(width, constants, 0, vectors, work)
        if len(kicks):
            for v in range(vectors):
                kick(work, v, kicks, 2 * step * vectors + v, vectors, width)

        written = written + 1 if written + 1 < slots else 0
        middle = middle + 1 if middle + 1 < slots else 0
        end = end + 1 if end + 1 < slots else 0
        countdown -= 1
        if countdown == 0:
            for v in range(vectors):
                x, y, _ = get(work, v * ROWS, width)
                store(intensities, sample * vectors + v, fma(x, x, y * y))
            countdown, sample = stride, sample + 1
    for v in range(vectors):
        put(state, v * STATE_ROWS, get(work, v * ROWS, width))
