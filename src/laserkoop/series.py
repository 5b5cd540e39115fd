"""The one data type: evenly sampled values that know their gaps."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from importlib import import_module
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from laserkoop.problems import InputError, check_choice, check_number
from laserkoop.support import lead
from laserkoop.support.arguments import checked_arguments

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

CORRELATION_NAMES = ("C1", "C2")


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Series:
    """Samples ``dt`` apart, in one or more unbroken segments. It never changes.

    Args:
        values: shape (n,) or (n, d); they are copied. A row with NaN is a gap: it is left out of
            ``.values``, and the next row starts a new segment.
        dt: the sampling step, in `time_unit`.
        names: one for each column; x1, x2, … by default.
        time_unit: the unit of `dt`, for labels.
        starts: further rows at which a new segment starts.
        ticks: shape (n,); each row's time, in whole steps. A jump starts a new segment.
        holds: ``"pair"`` for two lasers' (C₁, C₂), ``"ring"`` for a ring's (F₁, …, F_N), or
            ``"signals"`` for all else. Only the first two have a leader, which fits then use.

    Raises:
        InputError: the values are not finite real numbers, or an argument does not suit them.

    Examples:
        >>> import laserkoop as lk
        >>> lk.Series([1, 2, float("nan"), 4], dt=0.5, names=["x"], time_unit="s")
        Series(3 × ('x',), dt=0.5 s, segments=2)
    """

    values: Floats
    dt: float
    names: tuple[str, ...]
    time_unit: str
    holds: str | None
    starts: Integers  # the first row of each segment
    origins: Integers  # the time of that row, in steps

    @checked_arguments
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
        cuts = _whole("starts", starts)
        if len(cuts) and not -len(rows) <= cuts.min() <= cuts.max() < len(rows):
            raise InputError(f"must be rows of the {len(rows):,} values.", "starts")
        first[cuts] = True
        clock = None if ticks is None else _whole("ticks", ticks)
        if clock is not None and len(clock) != len(rows):
            raise InputError(f"has {len(clock):,} entries for {len(rows):,} rows.", "ticks")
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
        labels = _labels(names, rows.shape[1])
        _check_contents(holds, rows.shape[1], time_unit)
        if rows is values or rows.base is not None:  # still the caller's memory
            rows = rows.copy()
        rows.flags.writeable = False
        segment_starts = np.flatnonzero(first)
        origins = segment_starts if clock is None else clock[segment_starts]
        segment_starts.flags.writeable = origins.flags.writeable = False
        self.__dict__.update(
            values=rows,
            dt=float(dt),
            names=labels,
            time_unit=time_unit,
            holds=holds,
            starts=segment_starts,
            origins=origins,
        )

    @classmethod
    def join(cls, parts: Sequence["Series"]) -> "Series":
        """Separate trajectories as one series. No increment runs from one into the next.

        Args:
            parts: one or more series, with the same names, step, unit of time and contents.

        Returns:
            Their rows in turn, with every part's segments kept apart.

        Raises:
            InputError: there is no part, or two parts differ.

        Examples:
            >>> import laserkoop as lk
            >>> lk.Series.join([lk.Series([1, 2], dt=1), lk.Series([7, 8, 9], dt=1)]).lengths
            array([2, 3])
        """
        parts = list(parts) if isinstance(parts, Iterable) else []
        if not parts or not all(isinstance(part, Series) for part in parts):
            raise InputError("must be a list of one or more Series.", "parts")
        head = parts[0]
        for part in parts[1:]:
            if part.dimension != head.dimension or not np.isclose(part.dt, head.dt, 1e-4, 0):
                raise InputError(
                    f"Trajectories must have the same columns and step, but one has "
                    f"{head.dimension} columns at {head.dt:g} and another {part.dimension} "
                    f"at {part.dt:g}."
                )
            for key, label in head.labels.items():
                if label != part.labels[key] and (
                    key != "holds" or head.has_leader or part.has_leader
                ):
                    raise InputError(
                        f"Trajectories must agree in {key}, but one has {label!r} and another "
                        f"{part.labels[key]!r}. Reorder or convert them, and label them alike."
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

    def _repr_png_(self) -> bytes:
        # By name, because figures are a layer above.
        return import_module("laserkoop.plots.preview").preview(self)

    @property
    def dimension(self) -> int:
        """The number of columns, d."""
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
        """Shape (n,): each row's time in steps, gaps counted."""
        return np.arange(len(self)) + np.repeat(self.origins - self.starts, self.lengths)

    def increments(self) -> tuple[Floats, Floats]:
        """Each state X(t) that has a successor, with X(t + dt) − X(t). None crosses a gap.

        Returns:
            The states and their increments, both of shape (m, d).

        Examples:
            >>> import laserkoop as lk
            >>> lk.Series([1, 3, float("nan"), 9, 8], dt=1).increments()[1].ravel()
            array([ 2., -1.])
        """
        rows = self.unbroken()
        return self.values[rows], self.values[rows + 1] - self.values[rows]

    def unbroken(self, before: int = 0, after: int = 1) -> Integers:
        """Internal: the rows i for which i − before … i + after all lie in one segment."""
        rows = np.arange(len(self))
        position = rows - np.repeat(self.starts, self.lengths)
        remaining = np.repeat(self.lengths, self.lengths) - position
        return rows[(position >= before) & (remaining > after)]

    def select(self, rows: slice | NDArray[np.bool_]) -> "Series":
        """Keep some rows. What is left out becomes a gap.

        Args:
            rows: a slice, or a Boolean mask of shape (n,).

        Returns:
            Those rows, at the same step.

        Raises:
            InputError: `rows` is neither, or keeps nothing.

        Examples:
            >>> import laserkoop as lk
            >>> series = lk.Series([1, 2, 9, 3], dt=1)
            >>> series.select(series.values[:, 0] < 5).lengths
            array([2, 1])
        """
        if not isinstance(rows, slice):
            rows = np.asarray(rows)
            if rows.dtype != bool or rows.shape != (len(self),):
                raise InputError(f"must be a slice, or a mask of {len(self):,} Booleans.", "rows")
        first = np.zeros(len(self), dtype=bool)
        first[self.starts] = True
        return self._like(self.values[rows], np.flatnonzero(first[rows]), self.ticks[rows])

    def with_values(self, values: ArrayLike) -> "Series":
        """Other values on the same rows, with the same gaps and labels.

        Args:
            values: shape (n, d), as this series has. A row with NaN becomes a gap.

        Returns:
            The new series.

        Raises:
            InputError: `values` has another shape.

        Examples:
            >>> import laserkoop as lk
            >>> series = lk.Series([1, 2], dt=1)
            >>> series.with_values(10 * series.values).values.ravel()
            array([10., 20.])
        """
        if (shape := _as_rows(values).shape) != self.values.shape:
            raise InputError(f"must have shape {self.values.shape}, not {shape}.", "values")
        return self._like(values, self.starts, self.ticks)

    def _like(self, values: ArrayLike, starts: Integers, ticks: Integers) -> "Series":
        return Series(values, self.dt, starts=starts, ticks=ticks, **self.labels)

    @property
    def labels(self) -> dict[str, Any]:
        """Internal: ``names``, ``time_unit`` and ``holds``, as keywords for a series or a model."""
        return {"names": self.names, "time_unit": self.time_unit, "holds": self.holds}

    def to_record(self) -> dict[str, Any]:
        """Internal: plain fields, for storage."""
        return dict(self.__dict__)

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "Series":
        """Internal: the inverse of `to_record`."""
        labels = {key: record[key] for key in ("names", "time_unit", "holds")}
        series = cls(record["values"], record["dt"], **labels)
        series.__dict__.update(starts=record["starts"], origins=record["origins"])
        return series


def checked(series: Any) -> Series:
    """`series`, if it is one."""
    if not isinstance(series, Series):
        raise InputError(
            f"This takes a Series, not {type(series).__name__}. Wrap an array as "
            "laserkoop.Series(array, dt=…)."
        )
    return series


def _labels(names: Any, columns: int) -> tuple[str, ...]:
    if names is not None and not isinstance(names, Iterable):
        raise InputError(f"must be a list of names, not {names!r}.", "names")
    if isinstance(names, str) and columns == 1:
        names = [names]
    labels = tuple(map(str, () if names is None else names))
    if labels and len(labels) != columns:
        raise InputError(f"has {len(labels)} entries for {columns} columns.", "names")
    return labels or tuple(f"x{i + 1}" for i in range(columns))


def _check_contents(holds: Any, columns: int, time_unit: Any) -> None:
    if not isinstance(time_unit, str):
        raise InputError(f"must be text, such as 's', not {time_unit!r}.", "time_unit")
    if holds is not None:
        check_choice("holds", holds, lead.CONTENTS)
    if (holds == lead.PAIR and columns != 2) or (holds == lead.RING and columns < 2):
        raise InputError(f"is {holds}, which cannot have {columns} columns.", "holds")


def _whole(key: str, given: Any) -> Integers:
    numbers = np.atleast_1d(given)
    kind = numbers.dtype.kind
    if numbers.ndim != 1 or not (kind in "iu" or (kind == "f" and (numbers % 1 == 0).all())):
        raise InputError("must be a list of whole numbers.", key)
    return numbers.astype(np.int64, copy=False)


def every_column(flags: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """``flags.all(axis=1)``, which NumPy is slow at when the rows are short."""
    return reduce(np.logical_and, flags.T)


def _as_rows(values: ArrayLike) -> Floats:
    try:
        if np.iscomplexobj(values):
            raise TypeError("they must be real: give real and imaginary parts as two columns")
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
