"""Which terms an equation needs: the set with the least χ² + penalty × terms."""

from collections.abc import Iterable
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import orth
from scipy.special import chdtri

from laserkoop.gedmd.weak.moments import ROUNDING, Problem
from laserkoop.series import Floats, Integers
from laserkoop.support import progress

FALSE_TERM_CHANCE = 0.01  # of any needless term in b, and again in A
_FEW_TERMS = 6  # only so short an equation is tried with two terms traded for one
_TRADE_MARGIN = 4.0  # in χ²: a new term must fit clearly better than those already chosen

Terms = frozenset[int]
Mask = NDArray[np.bool_]


def penalty(candidates: int) -> float:
    """The fall in χ² that a term must bring, by Bonferroni's bound."""
    return float(chdtri(1, FALSE_TERM_CHANCE / candidates))


class Search:
    """Searches for one equation. A set of terms holds their places in `exponents`."""

    def __init__(self, problem: Problem, exponents: Integers, price: float) -> None:
        self._norms = np.maximum(np.linalg.norm(problem.design, axis=0), np.finfo(float).tiny)
        self._design, self._target = problem.design / self._norms, problem.target
        self._exponents, self._price = exponents, price
        self._costs: dict[Terms, float] = {}

    def coefficients(self, terms: Terms) -> Floats:
        """The best coefficients (K,) on these terms."""
        places, result = sorted(terms), np.zeros(len(self._exponents))
        if places:
            columns = self._design[:, places]
            result[places] = np.linalg.lstsq(columns, self._target, ROUNDING)[0]
        return result / self._norms

    def cost(self, terms: Terms) -> float:
        if terms not in self._costs:
            misfit = self._target - self._design @ (self.coefficients(terms) * self._norms)
            self._costs[terms] = float(misfit @ misfit) + self._price * len(terms)
        return self._costs[terms]

    def whole_degrees(self) -> list[Terms]:
        """All terms up to degree 0, up to degree 1, and so on."""
        degrees = self._exponents.sum(axis=1)
        return [_places(degrees <= degree) for degree in range(degrees.max() + 1)]

    def leading_terms(self) -> Terms:
        """The best set that holds every divisor of its terms. No offset changes its span."""
        divisors = _divisors(self._exponents, np.ones(self._exponents.shape[1], dtype=bool))

        def descend(terms: Terms) -> Terms:
            while True:
                progress.checkpoint()
                smaller = [terms - {term} for term in _removable(terms, divisors) if term]
                best = self._best([terms, *smaller])
                if best == terms:
                    best = self._best([terms, *(terms | family for family in divisors)])
                if best == terms:
                    return terms
                terms = best

        # Growing alone can miss terms that help only together, so prune a whole degree too.
        degrees = self.whole_degrees()
        return self._best(descend(start) for start in (degrees[0], self._best(degrees)))

    def pruned(self, terms: Terms, floating: Mask, fewest: int, highest: int) -> Terms:
        """`terms` without those that vanish about this origin, but at least `fewest`.

        Along the `floating` axes (a mask) the origin means nothing, so divisors stay. Two
        terms may also give way to a new one, whose degree is at most `highest`.
        """
        divisors = _divisors(self._exponents, floating)
        while len(terms) > fewest:
            progress.checkpoint()
            best = self._best([terms, *(terms - {term} for term in _removable(terms, divisors))])
            if highest and len(terms) <= _FEW_TERMS:
                # Far from the origin, c x² first shows as a constant and a slope.
                trades = (self._extended(terms - set(two)) for two in combinations(terms, 2))
                closed = (new for new in trades if all(divisors[term] <= new for term in new))
                low = (new for new in closed if self._exponents[max(new)].sum() <= highest)
                traded = self._best([terms, *low])
                if self.cost(traded) < self.cost(best) - _TRADE_MARGIN:
                    best = traded
            if best == terms:
                break
            terms = best
        return terms

    def _best(self, choices: Iterable[Terms]) -> Terms:
        return min(choices, key=self.cost)

    def _extended(self, terms: Terms) -> Terms:
        """`terms` and the one other that helps most."""
        rest = self._design
        if terms:
            basis = orth(self._design[:, sorted(terms)])
            rest = rest - basis @ (basis.T @ rest)
        gains = (self._target @ rest) ** 2 / np.maximum((rest**2).sum(axis=0), ROUNDING)
        gains[sorted(terms)] = -1.0
        return terms | {int(gains.argmax())}


def _places(mask: Mask) -> Terms:
    return frozenset(np.flatnonzero(mask).tolist())


def _divisors(exponents: Integers, axes: Mask) -> list[Terms]:
    """For each term, itself and those that a shift along the masked axes makes of it."""
    return [
        _places(np.where(axes, exponents <= row, exponents == row).all(axis=1)) for row in exponents
    ]


def _removable(terms: Terms, divisors: list[Terms]) -> list[int]:
    return sorted(terms.difference(*(divisors[term] - {term} for term in terms)))
