"""`data=series`: any time series in a file."""

from dataclasses import dataclass
from typing import Any, ClassVar

from laserkoop.problems import InputError
from laserkoop.readers.files import read_trajectories
from laserkoop.readers.request import checked
from laserkoop.sources.base import Measurement
from laserkoop.sources.files import Tables

MOST_COLUMNS = 6


@dataclass(frozen=True, kw_only=True)
class TimeSeries(Tables):
    kind: ClassVar[str] = "series"

    id: list[int | str] | int | str | None = None
    period: list[float | None] | float | None = None

    @property
    def keys(self) -> dict[str, Any]:
        return super().keys | {"id": self.id, "period": self.period}

    def read(self) -> Measurement:
        request = checked(self.columns, **self.keys)
        series, readings = read_trajectories(self.files(), request, self.dt)
        if series.dimension > MOST_COLUMNS:
            raise InputError(
                f"must choose 1 to {MOST_COLUMNS} of these {series.dimension} columns: "
                f"{', '.join(series.names[:20])}. If each row of the file is a trajectory, give "
                "data.layout=rows.",
                "columns",
            )
        understood = "\n".join(reading.describe() for reading in readings)
        return Measurement(series, understood, metrics={"rows": sum(r.rows for r in readings)})
