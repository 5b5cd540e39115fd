"""A series together with an account of how it was read."""

from dataclasses import dataclass

import numpy as np

from laserkoop.readers.table import count
from laserkoop.readers.units import quantity
from laserkoop.series import Integers, Series


@dataclass(frozen=True)
class Reading:
    series: Series
    name: str  # of the file, or files
    rows: int  # in the file, those with missing cells included
    step_source: str
    notes: tuple[str, ...]
    trajectories: Integers  # the first row of each; other segments follow a gap
    units: tuple[str, ...]  # of the channels, '' if unknown

    def describe(self) -> str:
        """What was understood, then one line for each thing that was skipped or assumed."""
        series = self.series
        summary = (
            f"{self.name}: {count(self.rows, 'row')} × {count(series.dimension, 'column')} "
            f"({', '.join(series.names)}), step {quantity(series.dt, series.time_unit)} "
            f"({self.step_source}), {self._gaps()}."
        )
        known = [f"{n} in {unit}" for n, unit in zip(series.names, self.units, strict=True) if unit]
        return "\n  ".join([summary, *[f"Units: {', '.join(known)}."] * bool(known), *self.notes])

    def _gaps(self) -> str:
        series = self.series
        breaks = len(series.starts) - len(self.trajectories)
        text = count(breaks, "gap") if breaks else "no gaps"
        if breaks:
            lost = np.diff(series.origins) - series.lengths[:-1]
            lost = lost[~np.isin(series.starts[1:], self.trajectories)]
            text += f" of {count(int(lost.sum()), 'sample')}" + " in all" * (breaks > 1)
        if len(self.trajectories) > 1:
            text = f"{len(self.trajectories):,} trajectories, {text}"
        if incomplete := self.rows - len(series):
            text += f", {count(incomplete, 'incomplete row')} left out"
        return text
