"""Processes with a natural boundary, where the noise vanishes. They share no code with the fit.

Each has a known drift, as coefficients from the constant up, and is sampled at dt = 1.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numba
import numpy as np
from numpy.polynomial import Polynomial

X = Polynomial([0.0, 1.0])


@dataclass(frozen=True)
class Process:
    drift: Polynomial
    diffusion: Polynomial
    simulate: Callable[[int, np.random.Generator], np.ndarray]


def chain(states: np.ndarray, up: Polynomial, down: Polynomial, by_event: bool = False) -> Process:
    """Births and deaths at these rates, by Gillespie's method.

    If `by_event`, an event writes one sample at most, as in many simulators. The long waits at a
    boundary then look short, and the samples after them catch up.
    """
    size = states[1] - states[0]
    rates = np.maximum([up(states), down(states)], 0)
    rates[0, -1] = rates[1, 0] = 0

    def simulate(rows: int, random: np.random.Generator) -> np.ndarray:
        return states[_gillespie(rates, rows + 500, by_event, random)[500:]]

    return Process(size * (up - down), size**2 * (up + down), simulate)


def school(
    members: int, alone: float, pairs: float, triples: float, by_event: bool = False
) -> Process:
    """The polarisation of a school whose members turn alone, or copy one or two others."""
    right, left = (1 + X) / 2, (1 - X) / 2
    up = members * left * (alone + pairs * right + triples * right**2)
    down = members * right * (alone + pairs * left + triples * left**2)
    return chain(np.linspace(-1, 1, members + 1), up, down, by_event)


def wright_fisher(size: int, mutation: float, balancing: float = 0.0) -> Process:
    """An allele's frequency in each generation. Balancing selection makes the drift cubic."""
    drift = mutation * (1 - 2 * X) + balancing * X * (1 - X) * (1 - 2 * X)
    chances = (X + drift)(np.linspace(0, 1, size + 1))
    return Process(drift, X * (1 - X) / size, lambda rows, r: _generations(chances, rows, r))


def cox_ingersoll_ross(rate: float, feller: float, euler_steps: int = 0) -> Process:
    """dX = rate (1 − X) dt + σ √X dW, which reaches zero if feller = 2 rate / σ² is under 1.

    Exact, or else by Euler steps that are cut off at zero.
    """
    square = 2 * rate / feller
    return Process(
        rate * (1 - X), square * X, lambda rows, r: _roots(rate, square, euler_steps, rows, r)
    )


@numba.njit
def _gillespie(rates, rows, by_event, random):
    path, state, time, row = np.empty(rows, np.int64), min(rates.shape[1] // 2, 25), 0.0, 0
    while row < rows:
        total = rates[0, state] + rates[1, state]
        time += random.standard_exponential() / total
        while row < min(time, rows):
            path[row], row = state, row + 1
            if by_event:
                break
        state += 1 if random.random() * total < rates[0, state] else -1
    return path


@numba.njit
def _generations(chances, rows, random):
    path, size = np.empty(rows), len(chances) - 1
    count = size // 2
    for row in range(rows):
        count = random.binomial(size, chances[count])
        path[row] = count / size
    return path


@numba.njit
def _roots(rate, square, euler_steps, rows, random):
    path, x = np.empty(rows), 1.0
    scale = square * (1 - np.exp(-rate)) / (2 * rate)
    for row in range(rows):
        if euler_steps == 0:
            x = random.gamma(2 * rate / square + random.poisson(x * np.exp(-rate) / scale), scale)
        for _ in range(euler_steps):
            kick = np.sqrt(square * x / euler_steps) * random.standard_normal()
            x = max(x + rate * (1 - x) / euler_steps + kick, 0.0)
        path[row] = x
    return path


COUNTS = np.arange(200.0)
PROCESSES = {
    "school": school(50, 0.01, 1, 0),
    "school, by event": school(50, 0.01, 1, 0, by_event=True),
    "cubic school": school(50, 0.01, 1, 0.08),
    "cubic school, by event": school(50, 0.01, 1, 0.08, by_event=True),
    "Wright–Fisher": wright_fisher(50, 0.005),
    "Wright–Fisher, rare mutation": wright_fisher(100, 0.001),
    "Wright–Fisher, cubic": wright_fisher(50, 0.003, balancing=0.05),
    "CIR": cox_ingersoll_ross(0.05, 2),
    "CIR, reaching zero": cox_ingersoll_ross(0.05, 0.4),
    "CIR, cut off": cox_ingersoll_ross(0.05, 0.6, euler_steps=10),
    "birth–death": chain(COUNTS, 0.1 + 0.15 * X, 0.2 * X),
    "birth–death, by event": chain(COUNTS, 1 + 1.9 * X, 2.1 * X, by_event=True),
    "logistic birth–death": chain(COUNTS, 0.05 + 0.2 * X, 0.1 * X + 0.01 * X**2),
}
