"""The bridge of models in file format 1, which filled a step by halving. Nothing fits one now."""

from typing import NamedTuple

import numpy as np
from scipy import special

from laserkoop.series import Floats, Integers

_NORMAL_QUANTILES = special.ndtri((np.arange(128) + 0.5) / 128)


class Halving(NamedTuple):
    """A midpoint is ``maps[w, r] @ (left, right, 1) + s × roots[w, r] @ noise``.

    w counts the distinct widths, r is the regime, and s is one of ``spreads[w]``.
    """

    plan: Integers  # (stride − 1, 4): left, middle, right and w, with the ends before the middle
    maps: Floats  # (W, R, d, 2d + 1)
    roots: Floats  # (W, R, d, d), lower triangular
    spreads: Floats  # (W, 128)

    @classmethod
    def of(cls, stride: int, maps: Floats, roots: Floats, tails: Floats) -> "Halving":
        """log s is normal with deviation ``tails[w]``, and the mean of s² is 1."""
        spreads = np.exp(np.outer(tails, _NORMAL_QUANTILES))
        spreads /= np.sqrt(np.mean(spreads**2, axis=1, keepdims=True))
        return cls(_plan(stride), maps, roots, spreads)

    @classmethod
    def none(cls) -> "Halving":
        return cls.of(1, np.empty((0,) * 4), np.empty((0,) * 4), np.empty(0))


def _plan(stride: int) -> Integers:
    spans, plan = [(0, stride)], []
    kinds: dict[int, int] = {}
    while spans:
        left, right = spans.pop()
        if right - left > 1:
            middle = (left + right) // 2
            plan.append((left, middle, right, kinds.setdefault(right - left, len(kinds))))
            spans += [(middle, right), (left, middle)]
    return np.array(plan, dtype=np.int64).reshape(-1, 4)
