"""A delay model's parts, laid out for the kernel in walk.py, which also describes a state."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from laserkoop.gedmd.delay.bridge import Bridge, lags
from laserkoop.gedmd.delay.halving import Halving
from laserkoop.gedmd.delay.memory import Memory
from laserkoop.gedmd.delay.regimes import Regimes
from laserkoop.gedmd.delay.walk import walk
from laserkoop.kernels.streams import Streams
from laserkoop.series import Floats, Integers

_SETTLING = 12  # lengths of the memory; by default about five of the lasers' dropouts


class Run(NamedTuple):
    path: Floats  # (walkers, steps, d)
    restarted: NDArray[np.bool_]  # (walkers, steps)
    visits: Integers  # (R,) strides drawn in each regime


class Sampler:
    """Walks in the coordinates that the parts were fitted in, within `bounds` (2, d).

    A lost walker restarts at one of `homes` (n, d). With no `between`, a walk has only the knots.
    Controls are `held` as (walkers, rows, controls), or in a shape that broadcasts to that.
    """

    def __init__(
        self,
        memory: Memory,
        regimes: Regimes,
        bounds: Floats,
        homes: Floats,
        between: Bridge | Halving | None = None,
    ) -> None:
        self._knots, self._regimes = memory.knots, len(regimes.log_odds)
        self._stride = 1 if between is None else memory.stride
        size = bounds.shape[1]
        past = regimes.centres.shape[1] - size * len(memory.windows)
        self._controls = past // max(1, len(memory.control_windows))
        packed = math.ceil(self._knots * self._controls / size)
        self.state_rows = self._knots + self._stride + 1 + packed + 2
        # With the regime as the last axis the gates vectorise, and no sum changes its order.
        shifts = -np.einsum("rij,rj->ir", regimes.gates, regimes.centres)
        gates = regimes.gates.transpose(1, 2, 0)
        law = (regimes.log_odds, gates, shifts, regimes.maps, regimes.roots)
        self._shared = _copies(memory.windows, memory.control_windows, *law, bounds, homes)
        self._between, self._nothing = _fillers(self._stride, between), _fillers(1, None)

    def settled(self, points: Floats, streams: Streams, held: Floats) -> Floats:
        """The states of walkers that set out from `points` (walkers, d) long ago.

        No recorded history is stored, so each starts with a constant past and runs it off.
        """
        states = np.repeat(points[:, None], self.state_rows, axis=1)
        states[:, -2:] = 0.0
        held = self._for_each(held, len(points))[:, :1].copy()
        if self._controls:
            packed, end = states.reshape(len(states), -1), -2 * points.shape[1]
            packed[:, end - self._knots * self._controls : end] = np.tile(held[:, 0], self._knots)
        self._run(1, self._nothing, states, streams, _SETTLING * self._knots, held)
        along = np.linspace(0, 1, self._stride + 1)[:, None]
        last_step = (1 - along) * states[:, 1:2] + along * states[:, :1]
        states[:, self._knots : self._knots + self._stride + 1] = last_step
        return states

    def run(self, states: Floats, streams: Streams, steps: int, held: Floats) -> Run:
        """Move each walker by `steps` samples, updating `states` and `streams` in place."""
        held = self._for_each(held, len(states))
        return self._run(self._stride, self._between, states, streams, steps, held)

    def _for_each(self, held: Floats, walkers: int) -> Floats:
        rows = held.shape[-2] if held.ndim > 1 else 1
        each = np.empty((walkers, rows, self._controls))
        each[:] = held
        return each

    def _run(
        self,
        stride: int,
        between: list[Any],
        states: Floats,
        streams: Streams,
        steps: int,
        held: Floats,
    ) -> Run:
        path = np.empty((len(states), steps, states.shape[2]))
        visits = np.zeros(self._regimes, dtype=np.int64)
        restarted = np.zeros(path.shape[:2], dtype=bool)
        packed = np.ascontiguousarray(states)
        walk(packed, streams, held, path, restarted, visits, stride, *self._shared, *between)
        if packed is not states:
            states[:] = packed
        return Run(path, restarted, visits)


def _fillers(stride: int, between: Bridge | Halving | None) -> list[Any]:
    bridge = between if isinstance(between, Bridge) else Bridge.none()
    halving = between if isinstance(between, Halving) else Halving.none()
    return _copies(lags(stride), *bridge, bridge.bends(stride), *halving)


def _copies(*arrays: Floats | Integers) -> list[Any]:
    """Fresh copies all have one numba type, whether or not the originals are read-only."""
    return [np.array(array, order="C") for array in arrays]
