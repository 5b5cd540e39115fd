"""`data=series`: any time series in a file."""

from dataclasses import dataclass
from typing import ClassVar

from laserkoop.problems import InputError
from laserkoop.readers.files import read_trajectories
from laserkoop.sources.base import Measurement
from laserkoop.sources.files import Files

MOST_COLUMNS = 6


@dataclass(frozen=True, kw_only=True)
class TimeSeries(Files):
    kind: ClassVar[str] = "series"

    def read(self) -> Measurement:
        series, readings = read_trajectories(self.files(), self.columns, self.dt)
        if series.dimension > MOST_COLUMNS:
            raise InputError(
                f"must choose 1 to {MOST_COLUMNS} of these {series.dimension} columns: "
                f"{', '.join(series.names[:20])}.",
                "columns",
            )
        understood = "\n".join(reading.describe() for reading in readings)
        return Measurement(series, understood, metrics={"rows": sum(r.rows for r in readings)})
