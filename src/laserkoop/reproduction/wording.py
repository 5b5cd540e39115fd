"""Numbers over seeds, as text."""

import re
from collections.abc import Iterable, Sequence

import numpy as np


def number(value: float, form: str) -> str:
    unsigned_zero = re.sub(r"^(\+?)", r"\1z", form)
    return format(value, unsigned_zero).replace("-", "−")


def spread(values: Iterable[float], form: str = ".2f") -> str:
    """The median, with the range in brackets."""
    seen = list(values)
    if not seen:
        return "–"
    middle, low, high = (number(float(v), form) for v in np.quantile(seen, [0.5, 0, 1]))
    return middle if low == high else f"{middle} ({low} to {high})"


def with_error(value: float, error: float, form: str) -> str:
    if np.isnan(value):
        return "–"
    return number(value, form) + f" ± {number(error, form)}" * bool(np.isfinite(error))


def count(outcomes: Iterable[object]) -> str:
    seen = [bool(outcome) for outcome in outcomes]
    return f"{sum(seen)} of {len(seen)}"


def verdict(outcomes: Sequence[bool]) -> str:
    if not outcomes:
        return "not judged"
    if all(outcomes):
        return "holds"
    return f"holds in {count(outcomes)}" if any(outcomes) else "does not hold"


def arms_text(arms: Sequence[float]) -> str:
    return f"({arms[0]:g}, {arms[1]:g})"


def ghz(detuning: float) -> str:
    return f"{number(detuning, 'g')} GHz"
