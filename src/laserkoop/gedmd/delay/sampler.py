"""The kernel that steps a delay model: draw a regime, then the next knot, then what lies between.

A walker's state is a table with d columns. Its rows are the remembered knots, newest first; the
samples from the last knot but one to the newest; a tally of stray steps; and the count of samples
that are still to be given out. A stride is drawn whole, so the path does not depend on how the
steps are split between calls.

Far from the data the regressions mean nothing, and can hold a walker there for ever. A step that
meets the bounds, or starts far from its regime, adds one to the tally, and any other takes one off.
A walker whose tally grows too large restarts.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from laserkoop.gedmd.delay.bridge import Bridge
from laserkoop.gedmd.delay.memory import Memory
from laserkoop.gedmd.delay.regimes import Regimes
from laserkoop.kernels.compiling import inline, kernel
from laserkoop.kernels.streams import Streams, normal, uniform
from laserkoop.series import Floats, Integers

_NEGLIGIBLE = -30.0  # log odds below the best regime's that are not worth an exponential
_SETTLING = 12  # lengths of the memory; by default about five of the lasers' dropouts
_FAR = 10.0  # standard deviations of the squared distance from a regime's centre
_PATIENCE = 32  # stray steps beyond the memory's length, which a change of model can take to clear


class Run(NamedTuple):
    path: Floats  # (walkers, steps, d)
    restarted: NDArray[np.bool_]  # (walkers, steps)
    visits: Integers  # (R,) strides drawn in each regime


class Sampler:
    """Walks in the coordinates that the parts were fitted in, within `bounds` (2, d).

    A lost walker restarts at one of `homes` (n, d).
    """

    def __init__(
        self, memory: Memory, regimes: Regimes, bridge: Bridge, bounds: Floats, homes: Floats
    ) -> None:
        self._knots, self._stride = memory.knots, len(bridge.plan) + 1
        self._regimes = len(regimes.log_odds)
        # With the regime as the last axis the gates vectorise, and no sum changes its order.
        shifts = -np.einsum("rij,rj->ir", regimes.gates, regimes.centres)
        gates = regimes.gates.transpose(1, 2, 0)
        shared = (memory.windows, regimes.log_odds, gates, shifts, regimes.maps, regimes.roots)
        region = (bounds, homes)
        self.state_rows = self._knots + self._stride + 3
        # Fresh copies all have one numba type, whether or not the originals are read-only.
        self._arrays, self._without_bridge = (
            [np.array(a, order="C") for a in (*shared, b.plan, b.maps, b.roots, b.spreads, *region)]
            for b in (bridge, Bridge.none())
        )

    def settled(self, points: Floats, streams: Streams) -> Floats:
        """The states of walkers that set out from `points` (walkers, d) long ago.

        No recorded history is stored, so each starts with a constant past and runs it off.
        """
        states = np.repeat(points[:, None], self.state_rows, axis=1)
        states[:, -2:] = 0.0
        self._run(self._without_bridge, states, streams, _SETTLING * self._knots)
        return states

    def run(self, states: Floats, streams: Streams, steps: int) -> Run:
        """Move each walker by `steps` samples, updating `states` and `streams` in place."""
        return self._run(self._arrays, states, streams, steps)

    def _run(self, arrays: list[Any], states: Floats, streams: Streams, steps: int) -> Run:
        path = np.empty((len(states), steps, states.shape[2]))
        visits = np.zeros(self._regimes, dtype=np.int64)
        restarted = np.zeros(path.shape[:2], dtype=bool)
        _walk(states, streams, path, restarted, visits, *arrays)
        return Run(path, restarted, visits)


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


@kernel
def _walk(
    states: Floats,
    streams: Streams,
    path: Floats,
    restarted: NDArray[np.bool_],
    visits: Integers,
    windows: Integers,
    log_odds: Floats,
    gates: Floats,
    shifts: Floats,
    maps: Floats,
    roots: Floats,
    plan: Integers,
    bridge_maps: Floats,
    bridge_roots: Floats,
    spreads: Floats,
    bounds: Floats,
    homes: Floats,
) -> None:
    """Fill `path`, mark `restarted` and add to `visits`. Values are clipped to `bounds`."""
    size, knots, stride = path.shape[2], windows[-1, 1], len(plan) + 1
    inputs, noise = np.empty(len(gates)), np.empty(size)
    work = np.empty((2, len(log_odds)))
    far = len(inputs) + _FAR * math.sqrt(2.0 * len(inputs))
    for walker in range(len(states)):
        state = states[walker]
        waiting = int(state[-1, 0])
        for row in range(path.shape[1]):
            if waiting <= 0 or waiting > stride:
                if state[-2, 0] > knots + _PATIENCE:
                    home = int(uniform(streams, walker) * len(homes))
                    for lag in range(knots):
                        for i in range(size):
                            state[lag, i] = homes[home, i]
                    state[-2, 0], restarted[walker, row] = 0.0, True
                for k in range(len(windows)):
                    for i in range(size):
                        total = 0.0
                        for lag in range(windows[k, 0], windows[k, 1]):
                            total += state[lag, i]
                        inputs[k * size + i] = total / (windows[k, 1] - windows[k, 0])
                r = _draw_regime(log_odds, gates, shifts, inputs, work, uniform(streams, walker))
                visits[r] += 1
                stray = 2.0 * (log_odds[r] - work[0, r]) > far

                for lag in range(knots - 1, 0, -1):
                    for i in range(size):
                        state[lag, i] = state[lag - 1, i]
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
                    state[knots, i], state[knots + stride, i] = state[1, i], state[0, i]
                state[-2, 0] = max(0.0, state[-2, 0] + (1.0 if stray else -1.0))

                for k in range(len(plan)):
                    left, middle, right = knots + plan[k, 0], knots + plan[k, 1], knots + plan[k, 2]
                    w = plan[k, 3]
                    for i in range(size):
                        noise[i] = normal(streams, walker)
                    spread = spreads[w, int(uniform(streams, walker) * spreads.shape[1])]
                    for i in range(size):
                        value = bridge_maps[w, r, i, 2 * size]
                        for j in range(size):
                            value += bridge_maps[w, r, i, j] * state[left, j]
                            value += bridge_maps[w, r, i, size + j] * state[right, j]
                            value += bridge_roots[w, r, i, j] * spread * noise[j]
                        state[middle, i] = _within(value, bounds[0, i], bounds[1, i])
                waiting = stride
            waiting -= 1
            for i in range(size):
                path[walker, row, i] = state[knots + stride - waiting, i]
        state[-1, 0] = waiting
