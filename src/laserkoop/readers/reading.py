"""A series together with an account of how it was read."""

from dataclasses import dataclass

from laserkoop.readers.table import count
from laserkoop.readers.units import quantity
from laserkoop.series import Series


@dataclass(frozen=True)
class Reading:
    series: Series
    name: str  # of the file, or files
    rows: int  # in the file, those with missing cells included
    step_source: str
    notes: tuple[str, ...] = ()

    def describe(self) -> str:
        """What was understood, then one line for each thing that was skipped or assumed."""
        series = self.series
        summary = (
            f"{self.name}: {count(self.rows, 'row')} × {count(series.dimension, 'column')} "
            f"({', '.join(series.names)}), step {quantity(series.dt, series.time_unit)} "
            f"({self.step_source}), {self._gaps()}."
        )
        return "\n  ".join([summary, *self.notes])

    def _gaps(self) -> str:
        series = self.series
        breaks = len(series.starts) - 1
        text = count(breaks, "gap") if breaks else "no gaps"
        if breaks:
            span = int(series.origins[-1] + series.lengths[-1] - series.origins[0])
            text += f" of {count(span - len(series), 'sample')}" + " in all" * (breaks > 1)
        if incomplete := self.rows - len(series):
            text += f", {count(incomplete, 'incomplete row')} left out"
        return text
