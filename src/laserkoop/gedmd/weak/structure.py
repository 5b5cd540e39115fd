"""The choice of terms for every equation, and of the origin about which they are written."""

from dataclasses import dataclass, replace

import numpy as np

from laserkoop.gedmd import monomials
from laserkoop.gedmd.weak import algebra
from laserkoop.gedmd.weak.balances import diffusion_balance
from laserkoop.gedmd.weak.moments import Moments, Problem
from laserkoop.gedmd.weak.search import Search, Terms, penalty
from laserkoop.gedmd.weak.windows import Standardised
from laserkoop.series import Floats, Integers

_PILOT_DEGREE = 3
_MOST_CANCELLATION = 1e3  # six printed digits then still leave three
_NEAR, _FAR = 3, 100  # standard deviations from zero: always about zero, and never


@dataclass(frozen=True)
class Structure:
    """The terms of b's components, then of A's upper triangle, as monomials of x − origin."""

    exponents: Integers  # (K, d)
    origin: Floats  # (d,) in the data's units
    translation: Floats  # (K, K): the monomials of (x − origin) / scale in those of z
    terms: list[Terms]
    prices: list[float]  # of a term in each equation, in χ²
    rough_diffusion: Floats  # (pairs, k) in z: a first estimate, good enough for weights
    blurred: bool  # such instruments can hardly tell x − 2x³ from x⁵, so low powers are favoured
    centred: bool  # the origin lies within a standard deviation of every column's mean

    @property
    def degree(self) -> int:
        return int(self.exponents[-1].sum())

    def basis(self, equation: int) -> Floats:
        """The terms of one equation as polynomials in z, (terms, K)."""
        return self.translation[sorted(self.terms[equation])]

    def pruned(self, problems: list[Problem], discount: float = 1.0) -> "Structure":
        """Without the terms that `problems`, one for each equation, have no need of."""
        dimension = len(self.origin)
        i, j = np.triu_indices(dimension)
        # A variance keeps a term, so that its error says how small it is.
        fewest = [0] * dimension + (i == j).astype(int).tolist()
        terms = [
            Search(problem, self.exponents, discount * price).pruned(
                kept, self.origin != 0, least, self._highest_trade(kept)
            )
            for problem, price, kept, least in zip(
                problems, self.prices, self.terms, fewest, strict=True
            )
        ]
        return replace(self, terms=terms).trimmed()

    def _highest_trade(self, terms: Terms) -> int:
        """The highest degree of a term that may take the place of two of `terms`."""
        if self.blurred:
            return 0
        # About the data's own centre, a higher power that mimics two lower ones is an accident.
        return int(self.exponents[max(terms, default=0)].sum()) if self.centred else self.degree

    def trimmed(self) -> "Structure":
        """With a dictionary of the lowest degree that holds the terms."""
        degree = int(self.exponents[max(frozenset().union(*self.terms))].sum())
        count = algebra.term_count(len(self.origin), max(degree, 1))
        return replace(
            self, exponents=self.exponents[:count], translation=self.translation[:count, :count]
        )


@dataclass(frozen=True)
class _Choice:
    problems: list[Problem]
    terms: list[Terms]
    coefficients: Floats
    price: float


def choose_structure(moments: Moments, sparse: bool, fixed: bool) -> Structure:
    """Choose among the terms of the drift's `moments`. Unless `sparse`, `fixed` keeps them all."""
    windows, degree, record = moments.windows, moments.degree, moments.windows.record
    exponents = monomials.exponents_up_to(record.dimension, degree)
    drift = _choose(moments, exponents, sparse, fixed)
    balance = diffusion_balance(drift.coefficients, exponents)
    diffusion = _choose(Moments(windows, balance, degree, moments.cross), exponents, sparse, fixed)

    terms = drift.terms + diffusion.terms
    origin = _readable_origin(record, exponents[sorted(frozenset().union(*terms))])
    translation = algebra.translation(exponents, (record.centre - origin) / record.scale)
    prices = [choice.price for choice in (drift, diffusion) for _ in choice.terms]
    centred = bool((np.abs(record.centre - origin) < record.scale).all())
    structure = Structure(
        exponents,
        origin,
        translation,
        terms,
        prices,
        diffusion.coefficients,
        windows.blurred,
        centred,
    )
    if not sparse:
        return structure.trimmed()
    problems = drift.problems + diffusion.problems
    shifted = [Problem(p.design @ translation.T, p.target) for p in problems]
    return structure.pruned(shifted, discount=0.5 if windows.blurred else 1.0)


def rough_drift(moments: Moments) -> Floats:
    """A sparse first estimate of b, (d, K) in z."""
    exponents = monomials.exponents_up_to(moments.windows.record.dimension, moments.degree)
    return _choose(moments, exponents, sparse=True, fixed=False).coefficients


def _choose(moments: Moments, exponents: Integers, sparse: bool, fixed: bool) -> _Choice:
    pilot, price = moments.dense(_PILOT_DEGREE), penalty(moments.targets.size)
    for _ in range(2):
        problems = moments.problems(pilot)
        searches = [Search(problem, exponents, price) for problem in problems]
        if sparse:
            terms = [search.leading_terms() for search in searches]
        else:
            degrees = searches[0].whole_degrees()[-1 if fixed else 0 :]
            shared = min(degrees, key=lambda whole: sum(s.cost(whole) for s in searches))
            terms = [shared] * len(searches)
        pilot = np.array([s.coefficients(kept) for s, kept in zip(searches, terms, strict=True)])
        # What the first pilot could not fit counted as noise, so judge again without it.
        if algebra.degree_of(pilot, exponents) <= _PILOT_DEGREE:
            break
    return _Choice(problems, terms, pilot, price)


def _readable_origin(record: Standardised, used: Integers) -> Floats:
    """Zero, except where powers of x would be huge and cancel: there, a round value nearby."""
    origin = np.zeros(record.dimension)
    for axis, (centre, scale) in enumerate(zip(record.centre, record.scale, strict=True)):
        power = used[used[:, axis] > 0].sum(axis=1).max(initial=1)
        far = abs(centre) / scale
        if far > _FAR or (far > _NEAR and (1 + far) ** power > _MOST_CANCELLATION):
            digits = -int(np.floor(np.log10(scale)))
            rounded = (round(float(centre), places) for places in range(digits - 2, digits + 1))
            origin[axis] = next((near for near in rounded if abs(near - centre) < scale), centre)
    return origin
