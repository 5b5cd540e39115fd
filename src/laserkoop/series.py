"""The one data type: evenly sampled values that know their gaps."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from laserkoop.problems import InputError, check_number
from laserkoop.support import lead

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

CORRELATION_NAMES = ("C1", "C2")


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Series:
    """Samples ``dt`` apart, in one or more unbroken segments.

    Args:
        values: shape (n,) or (n, d). A row with NaN is a gap: it is left out of ``.values``,
            and the next row starts a new segment.
        dt: the sampling step.
        names: one for each column; x1, x2, … by default.
        time_unit: the unit of ``dt``, for labels.
        starts: further rows at which a new segment starts.
        ticks: each row's time, in whole steps. A jump starts a new segment.
        holds: "pair" for (C1, C2), "ring" for (F1, …, FN), or "signals".
    """

    values: Floats
    dt: float
    names: tuple[str, ...]
    time_unit: str
    holds: str | None
    starts: Integers  # the first row of each segment
    origins: Integers  # the time of that row, in steps

    def __init__(
        self,
        values: ArrayLike,
        dt: float,
        *,
        names: Sequence[str] | None = None,
        time_unit: str = "",
        starts: ArrayLike = (),
        ticks: ArrayLike | None = None,
        holds: str | None = None,
    ) -> None:
        check_number("dt", dt, above=0)
        rows = _as_rows(values)
        first = np.zeros(len(rows), dtype=bool)
        first[np.asarray(starts, dtype=np.int64)] = True
        clock = None if ticks is None else np.asarray(ticks, dtype=np.int64)
        present = every_column(np.isfinite(rows))
        if not present.all():
            if np.isinf(rows).any():
                raise InputError("holds infinities. Mark missing samples with NaN.", "values")
            first[1:] |= ~present[:-1]
            clock = np.flatnonzero(present) if clock is None else clock[present]
            rows, first = rows[present], first[present]
        if len(rows) == 0:
            raise InputError("holds no complete row.", "values")
        if clock is not None:
            first[1:] |= np.diff(clock) != 1
        first[0] = True
        labels = tuple(map(str, names or (f"x{i + 1}" for i in range(rows.shape[1]))))
        if len(labels) != rows.shape[1]:
            raise InputError(f"has {len(labels)} entries for {rows.shape[1]} columns.", "names")
        rows = rows.view()
        rows.flags.writeable = False
        segment_starts = np.flatnonzero(first)
        self.__dict__.update(
            values=rows,
            dt=float(dt),
            names=labels,
            time_unit=time_unit,
            holds=holds,
            starts=segment_starts,
            origins=segment_starts if clock is None else clock[segment_starts],
        )

    @classmethod
    def join(cls, parts: Sequence["Series"]) -> "Series":
        """Separate trajectories as one series. No increment runs from one into the next."""
        head = parts[0]
        for part in parts[1:]:
            if part.dimension != head.dimension or not np.isclose(part.dt, head.dt, 1e-4, 0):
                raise InputError(
                    f"Trajectories must have the same columns and step, but one has "
                    f"{head.dimension} columns at {head.dt:g} and another {part.dimension} "
                    f"at {part.dt:g}."
                )
        offsets = np.cumsum([0, *(len(part) for part in parts)])
        return cls(
            np.concatenate([part.values for part in parts]),
            head.dt,
            names=head.names,
            time_unit=head.time_unit,
            holds=head.holds,
            starts=np.concatenate([p.starts + at for p, at in zip(parts, offsets, strict=False)]),
        )

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        step = f"{self.dt:g} {self.time_unit}".strip()
        return f"Series({len(self):,} × {self.names}, dt={step}, segments={len(self.starts):,})"

    @property
    def dimension(self) -> int:
        return int(self.values.shape[1])

    @property
    def has_leader(self) -> bool:
        """Whether the columns are lasers' correlations, so that one laser leads in each row."""
        return self.holds in (lead.PAIR, lead.RING)

    @property
    def segments(self) -> list[Floats]:
        """The unbroken stretches, as views of ``values``."""
        return [self.values[a:b] for a, b in pairwise([*self.starts, len(self)])]

    @property
    def lengths(self) -> Integers:
        """The number of rows in each segment."""
        return np.diff(self.starts, append=len(self))

    @property
    def ticks(self) -> Integers:
        """Each row's time in steps, gaps counted."""
        return np.arange(len(self)) + np.repeat(self.origins - self.starts, self.lengths)

    def unbroken(self, before: int = 0, after: int = 1) -> Integers:
        """The rows i for which i − before … i + after all lie in one segment."""
        rows = np.arange(len(self))
        position = rows - np.repeat(self.starts, self.lengths)
        remaining = np.repeat(self.lengths, self.lengths) - position
        return rows[(position >= before) & (remaining > after)]

    def select(self, rows: slice | NDArray[np.bool_]) -> "Series":
        """The rows in a slice or mask. What is left out becomes a gap."""
        first = np.zeros(len(self), dtype=bool)
        first[self.starts] = True
        return self._like(self.values[rows], np.flatnonzero(first[rows]), self.ticks[rows])

    def with_values(self, values: ArrayLike) -> "Series":
        """Other values on the same rows."""
        return self._like(values, self.starts, self.ticks)

    def _like(self, values: ArrayLike, starts: Integers, ticks: Integers) -> "Series":
        return Series(values, self.dt, starts=starts, ticks=ticks, **self.labels)

    @property
    def labels(self) -> dict[str, Any]:
        """``names``, ``time_unit`` and ``holds``, as keywords for another series or a model."""
        return {"names": self.names, "time_unit": self.time_unit, "holds": self.holds}

    def to_record(self) -> dict[str, Any]:
        """Plain fields, for storage."""
        return dict(self.__dict__)

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "Series":
        """The inverse of `to_record`."""
        labels = {key: record[key] for key in ("names", "time_unit", "holds")}
        series = cls(record["values"], record["dt"], **labels)
        series.__dict__.update(starts=record["starts"], origins=record["origins"])
        return series


def every_column(flags: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """``flags.all(axis=1)``, which NumPy is slow at when the rows are short."""
    return reduce(np.logical_and, flags.T)


def _as_rows(values: ArrayLike) -> Floats:
    if np.iscomplexobj(values):
        raise InputError("must be real. Give real and imaginary parts as two columns.", "values")
    try:
        if np.ma.isMaskedArray(values):
            values = np.ma.filled(np.ma.asarray(values, dtype=np.float64), np.nan)
        rows = np.ascontiguousarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"must be an array of numbers ({error}).", "values") from None
    if rows.ndim == 1:
        rows = rows[:, None]
    if rows.ndim != 2 or rows.shape[1] == 0:
        raise InputError(f"must have shape (n,) or (n, d), not {rows.shape}.", "values")
    return rows
