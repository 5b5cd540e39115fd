"""A delay model's terms and equations, as plain text or LaTeX."""

from typing import NamedTuple

import numpy as np

from laserkoop.gedmd.delay.memory import Memory
from laserkoop.gedmd.notation import number, symbol, written_sum
from laserkoop.series import Floats


class Notation(NamedTuple):
    """The names of what a model works with. `step` is the time between its knots."""

    names: tuple[str, ...]
    fisher: bool
    memory: Memory
    step: float
    latex: bool
    controls: int  # how many

    @property
    def states(self) -> list[str]:
        symbols = [symbol(name, self.latex) for name in self.names]
        if not self.fisher:
            return symbols
        return [f"z_{{{name}}}" if self.latex else f"z_{name}" for name in symbols]

    @property
    def terms(self) -> list[str]:
        """The constant, then the inputs."""
        controls = [symbol(f"input{k + 1}", self.latex) for k in range(self.controls)]
        kinds = [(self.memory.windows, self.states), (self.memory.control_windows, controls)]
        inputs = [
            self._input(z, *one) for windows, names in kinds for one in windows for z in names
        ]
        return ["1", *inputs]

    def _input(self, state: str, first: int, after: int) -> str:
        newest, oldest = (number(lag * self.step, self.latex) for lag in (first, after - 1))
        if after - first == 1:
            return f"{state}(t-{newest})" if first else f"{state}(t)"
        until = f"t-{newest}" if first else "t"
        if self.latex:
            return rf"\overline{{{state}}}(t-{oldest} \ldots {until})"
        return f"mean({state}, t-{oldest}..{until})"


def equations(notation: Notation, drifts: Floats, diffusions: Floats, centres: Floats) -> str:
    """Each regime's b (R, d, terms) and A (R, d, d), under its centre (R, d) in the data."""
    latex, states, terms = notation.latex, notation.states, notation.terms
    lines = _heading(notation, len(drifts))
    for regime, (drift, diffusion) in enumerate(zip(drifts, diffusions, strict=True), start=1):
        sides = [("b", states[i], written_sum(row, terms, latex)) for i, row in enumerate(drift)]
        sides += [
            ("A", f"{states[i]}, {states[j]}", number(diffusion[i, j], latex))
            for i, j in zip(*np.triu_indices(len(states)), strict=True)
        ]
        place = ", ".join(
            f"{symbol(name, latex)} = {number(value, latex, 3)}"
            for name, value in zip(notation.names, centres[regime - 1], strict=True)
        )
        if latex:
            lines.append(rf"&\text{{Regime {regime}, around }} {place}")
            lines += [f"{letter}_{{{index}}} &= {side}" for letter, index, side in sides]
        else:
            lines += ["", f"Regime {regime}, around {place}"]
            lines += [f"{letter}[{index}] = {side}" for letter, index, side in sides]
    if latex:
        return "\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}"
    return "\n".join(lines)


def _heading(notation: Notation, regimes: int) -> list[str]:
    latex, step = notation.latex, number(notation.step, notation.latex)
    lines = [f"h &= {step}" if latex else f"dX = b dt + σ dW, with A = σσᵀ, in steps of {step}"]
    if notation.fisher:
        sign = r"&= \operatorname{artanh}" if latex else "= artanh"
        pairs = zip(notation.states, notation.names, strict=True)
        lines += [f"{state} {sign} {symbol(name, latex)}" for state, name in pairs]
    if regimes > 1 and not latex:
        lines.append(
            f"Each step draws one of {regimes} regimes, with odds that depend on the past."
        )
    return lines
