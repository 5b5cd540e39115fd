"""The kernel that steps a delay model: draw a regime, then the next knot, then what lies between.

A walker's state is a table with d columns. Its rows are the remembered knots, newest first; the
samples from the last knot but one to the newest; the remembered controls, if any, newest first and
packed row after row; a tally of stray steps; and the count of samples that are still to be given
out. A stride is drawn whole, so the path does not depend on how the steps are split between calls.

Far from the data the regressions mean nothing, and can hold a walker there for ever. A step that
meets the bounds, or starts far from its regime, adds one to the tally, and any other takes one off.
A walker whose tally grows too large restarts.
"""

import math

import numpy as np
from numpy.typing import NDArray

from laserkoop.kernels.compiling import inline, kernel
from laserkoop.kernels.streams import Streams, normal, uniform
from laserkoop.series import Floats, Integers

_NEGLIGIBLE = -30.0  # log odds below the best regime's that are not worth an exponential
_FAR = 10.0  # standard deviations of the squared distance from a regime's centre
_PATIENCE = 32  # stray steps beyond the memory's length, which a change of model can take to clear


@kernel
def walk(
    states: Floats,
    streams: Streams,
    held: Floats,
    path: Floats,
    restarted: NDArray[np.bool_],
    visits: Integers,
    stride: int,
    windows: Integers,
    control_windows: Integers,
    log_odds: Floats,
    gates: Floats,
    shifts: Floats,
    maps: Floats,
    roots: Floats,
    bounds: Floats,
    homes: Floats,
    lags: Integers,
    bridge_maps: Floats,
    kicks: Floats,
    sizes: Floats,
    bends: Floats,
    plan: Integers,
    halving_maps: Floats,
    halving_roots: Floats,
    spreads: Floats,
) -> None:
    """Fill `path`, mark `restarted` and add to `visits`. Values are clipped to `bounds`.

    `held` is (walkers, rows, controls). Its last row holds from there on.
    """
    size, knots, controls = path.shape[2], windows[-1, 1], held.shape[2]
    inputs, noise = np.empty(len(gates)), np.empty(size)
    work, free = np.empty((2, len(log_odds))), np.empty((2 * stride + 1, size))
    changes = np.empty((len(lags) - 1) * size)
    far = len(inputs) + _FAR * math.sqrt(2.0 * len(inputs))
    for walker in range(len(states)):
        state = states[walker]
        samples, packed = state[knots : knots + stride + 1], state.reshape(-1)
        remembered = packed[len(packed) - 2 * size - knots * controls :]
        waiting = int(state[-1, 0])
        for row in range(path.shape[1]):
            if waiting <= 0 or waiting > stride:
                if state[-2, 0] > knots + _PATIENCE:
                    home = int(uniform(streams, walker) * len(homes))
                    for lag in range(knots + stride + 1):
                        for i in range(size):
                            state[lag, i] = homes[home, i]
                    state[-2, 0], restarted[walker, row] = 0.0, True
                for k in range(knots * controls - 1, controls - 1, -1):
                    remembered[k] = remembered[k - controls]
                for i in range(controls):
                    remembered[i] = held[walker, min(row, held.shape[1] - 1), i]
                _average(packed, size, windows, inputs, 0)
                _average(remembered, controls, control_windows, inputs, len(windows) * size)
                r = _draw_regime(log_odds, gates, shifts, inputs, work, uniform(streams, walker))
                visits[r] += 1
                stray = 2.0 * (log_odds[r] - work[0, r]) > far

                for k in range(knots * size - 1, size - 1, -1):
                    packed[k] = packed[k - size]
                for i in range(size):
                    noise[i] = normal(streams, walker)
                for i in range(size):
                    value = maps[r, i, len(inputs)]
                    for j in range(len(inputs)):
                        value += maps[r, i, j] * inputs[j]
                    for j in range(i + 1):
                        value += roots[r, i, j] * noise[j]
                    state[0, i] = _within(value, bounds[0, i], bounds[1, i])
                    stray |= state[0, i] != value
                state[-2, 0] = max(0.0, state[-2, 0] + (1.0 if stray else -1.0))

                if len(bends):
                    _walk_freely(
                        samples, free, changes, lags, bridge_maps, kicks, sizes, r, streams, walker
                    )
                for i in range(size):
                    samples[0, i], samples[stride, i] = state[1, i], state[0, i]
                if len(bends):
                    _bend(samples, free, bends, r, bounds)
                _halve(
                    samples, noise, plan, halving_maps, halving_roots, spreads, r, bounds,
                    streams, walker,
                )  # fmt: skip
                waiting = stride
            waiting -= 1
            for i in range(size):
                path[walker, row, i] = samples[stride - waiting, i]
        state[-1, 0] = waiting


@inline
def _average(rows: Floats, width: int, windows: Integers, inputs: Floats, first: int) -> None:
    """Put each window's means of the packed `rows` in `inputs`, from `first` on."""
    for k in range(len(windows)):
        for i in range(width):
            total = 0.0
            for lag in range(windows[k, 0], windows[k, 1]):
                total += rows[lag * width + i]
            inputs[first + k * width + i] = total / (windows[k, 1] - windows[k, 0])


@inline
def _draw_regime(
    log_odds: Floats, gates: Floats, shifts: Floats, inputs: Floats, work: Floats, chance: float
) -> int:
    """The regime that `chance` in [0, 1) picks. Leaves the log odds at `inputs` in ``work[0]``."""
    count = len(log_odds)
    for r in range(count):
        work[0, r] = log_odds[r]
    for i in range(len(gates)):
        for r in range(count):
            work[1, r] = shifts[i, r]
        for j in range(i + 1):
            value = inputs[j]
            for r in range(count):
                work[1, r] += gates[i, j, r] * value
        for r in range(count):
            work[0, r] -= 0.5 * work[1, r] * work[1, r]
    best, total = -math.inf, 0.0
    for r in range(count):
        best = max(best, work[0, r])
    for r in range(count):
        if work[0, r] - best > _NEGLIGIBLE:
            total += math.exp(work[0, r] - best)
        work[1, r] = total
    for r in range(count):
        if chance * total < work[1, r]:
            return r
    return count - 1


@inline
def _within(value: float, low: float, high: float) -> float:
    return min(value, high) if value > low else low  # NaN goes to `low`


@inline
def _walk_freely(
    samples: Floats,
    free: Floats,
    changes: Floats,
    lags: Integers,
    maps: Floats,
    kicks: Floats,
    sizes: Floats,
    r: int,
    streams: Streams,
    walker: int,
) -> None:
    """Fill `free` with the last step's `samples`, and then with a `Bridge`'s free walk."""
    stride, size = len(samples) - 1, samples.shape[1]
    for now in range(stride + 1):
        for i in range(size):
            free[now, i] = samples[now, i]
    burst = int(uniform(streams, walker) * sizes.shape[1])
    for now in range(stride, 2 * stride):
        kick = int(uniform(streams, walker) * kicks.shape[1])
        for k in range(len(lags) - 1):
            for j in range(size):
                changes[k * size + j] = free[now - lags[k], j] - free[now - lags[k + 1], j]
        for i in range(size):
            increment = maps[r, i, len(changes)] + sizes[r, burst, i] * kicks[r, kick, i]
            for j in range(len(changes)):
                increment += maps[r, i, j] * changes[j]
            free[now + 1, i] = free[now, i] + increment


@inline
def _bend(samples: Floats, free: Floats, bends: Floats, r: int, bounds: Floats) -> None:
    """Put the free walk between the ends of `samples`, bent to meet the last."""
    stride, size = len(samples) - 1, samples.shape[1]
    for now in range(1, stride):
        for i in range(size):
            value = free[stride + now, i]
            for j in range(size):
                value += bends[r, now - 1, i, j] * (samples[stride, j] - free[2 * stride, j])
            samples[now, i] = _within(value, bounds[0, i], bounds[1, i])


@inline
def _halve(
    samples: Floats,
    noise: Floats,
    plan: Integers,
    maps: Floats,
    roots: Floats,
    spreads: Floats,
    r: int,
    bounds: Floats,
    streams: Streams,
    walker: int,
) -> None:
    """Fill in between the ends of `samples` by a `Halving`."""
    size = samples.shape[1]
    for k in range(len(plan)):
        left, middle, right, w = plan[k, 0], plan[k, 1], plan[k, 2], plan[k, 3]
        for i in range(size):
            noise[i] = normal(streams, walker)
        spread = spreads[w, int(uniform(streams, walker) * spreads.shape[1])]
        for i in range(size):
            value = maps[w, r, i, 2 * size]
            for j in range(size):
                value += maps[w, r, i, j] * samples[left, j]
                value += maps[w, r, i, size + j] * samples[right, j]
                value += roots[w, r, i, j] * spread * noise[j]
            samples[middle, i] = _within(value, bounds[0, i], bounds[1, i])
