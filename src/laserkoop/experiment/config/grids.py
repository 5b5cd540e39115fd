"""From assignments to the points of a sweep."""

import itertools
import math
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

from laserkoop.experiment.config.overrides import MOST_POINTS, Assignment
from laserkoop.problems import InputError

Values = dict[str, Any]  # by dotted key or group
Grid = dict[str, Assignment]


def of(typed: Grid, groups: Collection[str], listed_by: Callable[[Values], Grid]) -> list[Grid]:
    """One grid, or one for each choice of options that has its own ``hydra.sweeper.params``."""

    def choices_in(grid: Grid) -> list[Values]:
        return points([{key: one for key, one in grid.items() if key in groups}])

    choices = choices_in(typed)
    listed = [listed_by(choice) for choice in choices]
    if all(one == listed[0] for one in listed):
        grids = [listed[0] | typed]
    else:
        grids = [
            own | typed | {g: Assignment(g, [o], typed[g].swept) for g, o in choice.items()}
            for choice, own in zip(choices, listed, strict=True)
        ]
    for grid, own in zip(grids, listed, strict=False):
        check(grid, multirun=True)
        if any(listed_by(choice) != own for choice in choices_in(grid)):
            raise InputError(
                "An option that hydra.sweeper.params chooses has params of its own. Choose it on "
                "the command line."
            )
    return grids


def check(assignments: Mapping[str, Assignment], multirun: bool) -> None:
    for key in (key for key, one in assignments.items() if one.swept):
        if not multirun:
            raise InputError("has several values. Add -m to sweep, or write a list as [a,b].", key)
        if key.partition(".")[0] in ("tracking", "force", "rank_by", "sweep"):
            raise InputError("cannot be swept: a sweep has one store and one summary.", key)
        if not assignments[key].values:
            raise InputError("is swept over no values at all.", key)


def points(grids: Sequence[Grid]) -> list[Values]:
    if sum(math.prod(len(one.values) for one in grid.values()) for grid in grids) > MOST_POINTS:
        raise InputError(
            f"This sweep has over {MOST_POINTS:,} points. Split it, or use stage=tune."
        )
    return [
        dict(zip(grid, values, strict=True))
        for grid in grids
        for values in itertools.product(*(one.values for one in grid.values()))
    ]
