"""Sums of terms, as plain text or LaTeX."""

import re
from collections.abc import Sequence

from laserkoop.series import Floats

_LATEX_ESCAPES = {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    **{character: "\\" + character for character in "&%$#_{}"},
}


def symbol(name: str, latex: bool) -> str:
    """A column name as a factor of a product. Whatever the name holds stays text."""
    if not latex:
        return name if name.isidentifier() else f"[{name}]"
    if match := re.fullmatch(r"([A-Za-z])([0-9]*)", name):
        return f"{match[1]}_{{{match[2]}}}" if match[2] else name
    return r"\text{" + "".join(_LATEX_ESCAPES.get(c, c) for c in name) + "}"


def number(value: float, latex: bool, digits: int = 6) -> str:
    text = f"{value:.{digits}g}"
    if latex and "e" in text:
        mantissa, exponent = text.split("e")
        return rf"{mantissa} \times 10^{{{int(exponent)}}}"
    return text


def written_sum(
    coefficients: Floats, terms: Sequence[str], latex: bool, errors: Floats | None = None
) -> str:
    """``1.5 x - 2 x^2`` or, with standard errors, ``(1.5 ± 0.1) x``. Zeros are left out."""
    text = ""
    for place, (coefficient, term) in enumerate(zip(coefficients, terms, strict=True)):
        if coefficient == 0:
            continue
        size = number(abs(coefficient), latex)
        if errors is not None:
            sign = r"\pm" if latex else "±"
            size = f"({size} {sign} {number(errors[place], latex, 2)})"
        if term != "1":
            size += (r"\, " if latex else " ") + term
        text += f" {'-' if coefficient < 0 else '+'} {size}"
    return re.sub(r"^ - ", "-", text).removeprefix(" + ") or "0"


def written_system(
    names: Sequence[str], drift: Sequence[str], diffusion: dict[tuple[int, int], str], latex: bool
) -> str:
    """The lines of b and of A's upper triangle, from their right-hand sides."""
    symbols = [symbol(name, latex) for name in names]
    sides = [("b", symbols[i], side) for i, side in enumerate(drift)]
    sides += [("A", f"{symbols[i]}, {symbols[j]}", side) for (i, j), side in diffusion.items()]
    if latex:
        lines = [f"{letter}_{{{index}}} &= {side}" for letter, index, side in sides]
        return "\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}"
    lines = [f"{letter}[{index}] = {side}" for letter, index, side in sides]
    return "\n".join(["dX = b dt + σ dW, with A = σσᵀ", *lines])
