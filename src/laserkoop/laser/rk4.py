"""One RK4 step of the lasers, which the pair's kernel and the networks' share.

A lane is one laser, and time is counted in steps. With the field e and inversion n scaled as in
`scaling.py`, the equations of `equations.py` become

    g = n·saturation / (saturation + |e|²)
    de/dt = (1 + iα) g e − (loss − i·turn) e + κ·light(t − τ)
    dn/dt = pump − decay·n − g |e|²

All fields are written in the frame that turns at their mean frequency. There the coupling phase
is constant, so it is applied once, when light enters the delay line, and no step needs `exp`.
"""

from laserkoop.kernels.compiling import inline
from laserkoop.kernels.lanes import Lanes, Width, fma, fnma, load, store, width_of
from laserkoop.series import Floats

# A vector's rows of `constants`.
SATURATION, LOSS, ALPHA, TURN, PUMP, DECAY, KAPPA, PHASE_COS, PHASE_SIN, CONSTANTS = range(10)
# A vector's rows of `work`: its state, the light that it gets at a step's middle and end, and
# the points at which k2, k3 and k4 are taken.
REAL, IMAG, INVERSION = range(3)
HALFWAY, LATE, _SECOND, _THIRD, _FOURTH, ROWS = 3, 5, 7, 10, 13, 16
# A stage waits for the last one's division. A second vector fills that wait, and is enough.
TOGETHER = 2
WORK = width_of(TOGETHER * ROWS)

Field = tuple[Lanes, Lanes]
Triple = tuple[Lanes, Lanes, Lanes]


@inline
def get(rows: Floats, row: int, width: Width) -> Triple:
    return load(rows, row, width), load(rows, row + 1, width), load(rows, row + 2, width)


@inline
def put(rows: Floats, row: int, values: Triple) -> None:
    store(rows, row, values[0])
    store(rows, row + 1, values[1])
    store(rows, row + 2, values[2])


@inline
def _moved(
    width: Width,
    constants: Floats,
    vector: int,
    start: Triple,
    span: float,
    at: Triple,
    work: Floats,
    light: int,
) -> Triple:
    """`start` + `span` × the rates at `at`. Only one operation comes after the division."""
    x, y, inversion = at
    own = vector * CONSTANTS
    saturation, loss, alpha = get(constants, own + SATURATION, width)
    turn, pump, decay = get(constants, own + TURN, width)
    gain = inversion * (saturation * span) / (fma(x, x, saturation) + y * y)
    passive_x = fnma(turn, y, fnma(loss, x, load(work, light, width)))
    passive_y = fma(turn, x, fnma(loss, y, load(work, light + 1, width)))
    return (
        fma(gain, fnma(alpha, y, x), fma(passive_x, span, start[0])),
        fma(gain, fma(alpha, x, y), fma(passive_y, span, start[1])),
        fnma(gain, fma(x, x, y * y), fma(fnma(decay, inversion, pump), span, start[2])),
    )


@inline
def _blend(work: Floats, row: int, width: Width) -> Lanes:
    """now + (k1 + 2 k2 + 2 k3) / 6, from the points at which k2, k3 and k4 are taken."""
    now, second = load(work, row, width), load(work, row + _SECOND, width)
    third, fourth = load(work, row + _THIRD, width), load(work, row + _FOURTH, width)
    return fma(fma(third, 2.0, fnma(now, 4.0, second)) + fourth, 1.0 / 3.0, now)


@inline
def _stage(
    width: Width,
    constants: Floats,
    first: int,
    count: int,
    work: Floats,
    source: int,
    span: float,
    light: int,
    target: int,
) -> None:
    for v in range(count):
        own = v * ROWS
        now, at = get(work, own, width), get(work, own + source, width)
        point = _moved(width, constants, first + v, now, span, at, work, own + light)
        put(work, own + target, point)


@inline
def begin_step(width: Width, constants: Floats, first: int, count: int, work: Floats) -> None:
    """The first stage for the states in `work`, which are those of `count` vectors from `first`.

    It takes the light that ended the last step. Fetch the next while its division runs.
    """
    _stage(width, constants, first, count, work, REAL, 0.5, LATE, _SECOND)


@inline
def finish_step(width: Width, constants: Floats, first: int, count: int, work: Floats) -> None:
    """The other three stages, once `work` has this step's light."""
    _stage(width, constants, first, count, work, _SECOND, 0.5, HALFWAY, _THIRD)
    _stage(width, constants, first, count, work, _THIRD, 1.0, HALFWAY, _FOURTH)
    for v in range(count):
        own = v * ROWS
        start = _blend(work, own, width), _blend(work, own + 1, width), _blend(work, own + 2, width)
        at = get(work, own + _FOURTH, width)
        put(work, own, _moved(width, constants, first + v, start, 1 / 6, at, work, own + LATE))


@inline
def kick(work: Floats, v: int, kicks: Floats, row: int, vectors: int, width: Width) -> None:
    """Add noise to a field. Its imaginary part lies `vectors` rows after its real part."""
    for part in range(2):
        place = v * ROWS + part
        store(work, place, load(work, place, width) + load(kicks, row + part * vectors, width))


@inline
def shutter(fraction: float) -> float:
    """From 0 to 1 with four smooth derivatives: a sudden start would cost RK4 its order."""
    u = fraction
    return u**5 * (126.0 + u * (-420.0 + u * (540.0 + u * (-315.0 + u * 70.0))))


@inline
def sent(
    constants: Floats, vector: int, now: Triple, step: int, opening: float, width: Width
) -> Field:
    """The light that enters the delay line. It is let in over the first `opening` steps."""
    cos = load(constants, vector * CONSTANTS + PHASE_COS, width)
    sin = load(constants, vector * CONSTANTS + PHASE_SIN, width)
    x, y = fnma(sin, now[1], cos * now[0]), fma(sin, now[0], cos * now[1])
    if step < opening:
        passed = shutter(step / opening)
        x, y = x * passed, y * passed
    return x, y


@inline
def cubic(line: Floats, row: int, weights: Floats, first: int, width: Width) -> Lanes:
    total = load(line, row, width) * weights[first]
    total = fma(load(line, row + 2, width), weights[first + 1], total)
    total = fma(load(line, row + 4, width), weights[first + 2], total)
    return fma(load(line, row + 6, width), weights[first + 3], total)


@inline
def arriving(
    line: Floats, middle: int, end: int, weights: Floats, whole_delay: bool, width: Width
) -> tuple[Lanes, Lanes]:
    """One part of the light at a step's middle and end. Each row is the first of four samples."""
    late = load(line, end + 2, width) if whole_delay else cubic(line, end, weights, 4, width)
    return cubic(line, middle, weights, 0, width), late
