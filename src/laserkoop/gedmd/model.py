"""What every fitted model can do: evaluate, sample, print and save."""

import os
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from laserkoop.kernels.streams import Streams, streams_from
from laserkoop.problems import InputError, check_memory, check_number
from laserkoop.series import Floats, Series
from laserkoop.support import progress, seeds, storage

FORMAT_VERSION = 2
_STEPS_PER_CALL = 20_000
_RESTART_POINTS = 4096


class Walk(NamedTuple):
    """Some steps of several independent walkers."""

    path: Floats  # (walkers, steps, d)
    restarted: NDArray[np.bool_]  # (walkers, steps): this row does not follow from the last
    indefinite: float  # steps on which A had a negative eigenvalue


class Sampling(NamedTuple):
    """A sample, and how much trouble the sampler had."""

    series: Series
    restart_rate: float
    indefinite_share: float


class LabelledMatrix(NamedTuple):
    values: Floats
    rows: list[str]
    columns: list[str]


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Model(ABC):
    """A stochastic model dX = b dt + σ dW, with A = σσᵀ.

    Fields are what `save` writes, so they must be arrays or JSON values.
    """

    kind: ClassVar[str]  # names the class in saved files

    dt: float
    names: tuple[str, ...]
    time_unit: str
    holds: str | None = None  # as the training `Series` does
    lower: Floats  # (d,) the training data's bounding box
    upper: Floats
    training_points: Floats  # (m, d) a random part of the training data
    diagnostics: dict[str, float] = field(default_factory=dict)  # logged as model/NAME

    def __post_init__(self) -> None:
        for name, value in list(self.__dict__.items()):
            if isinstance(value, np.ndarray):
                frozen = np.array(value, order="C")
                frozen.flags.writeable = False
                self.__dict__[name] = frozen
        self.__dict__["names"] = tuple(self.names)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(self.names)}; {self.n_terms} terms)"

    @property
    def dimension(self) -> int:
        return len(self.names)

    @property
    @abstractmethod
    def n_terms(self) -> int:
        """The number of coefficients in b and A that are not zero."""

    @abstractmethod
    def drift(self, points: ArrayLike) -> Floats:
        """b at points of shape (n, d), as (n, d)."""

    @abstractmethod
    def diffusion(self, points: ArrayLike) -> Floats:
        """A = σσᵀ at points of shape (n, d), as (n, d, d)."""

    @abstractmethod
    def equations(self, latex: bool = False) -> str:
        """The model written out, in the data's column names."""

    @abstractmethod
    def labelled_generator(self) -> LabelledMatrix:
        """The generator matrix, with the dictionary term of each row and column."""

    @abstractmethod
    def start(self, streams: Streams) -> Floats:
        """A state from the training data for each walker; the first axis is the walker."""

    @abstractmethod
    def advance(self, states: Floats, streams: Streams, steps: int) -> Walk:
        """Move each walker `steps` times by ``dt``, updating `states` and `streams` in place.

        The states may come from another model of the same class and settings. A walker's path
        depends neither on the other walkers nor on how the steps are split between calls.
        """

    def eigenvalues(self) -> NDArray[np.complex128]:
        """The generator's slowest eigenvalues past zero. A model with memory gives none."""
        return np.empty(0, dtype=np.complex128)

    def as_measured(self, sample: Series, seed: int) -> Series:
        """`sample` as the instrument would record it, if the model knows of measurement noise."""
        return sample

    def sample(self, n_samples: int, seed: int = 0) -> Series:
        """A trajectory of `n_samples` rows. Each restart of the sampler starts a segment."""
        return self.sampling(n_samples, seed).series

    def sampling(self, n_samples: int, seed: int = 0) -> Sampling:
        """`sample`, with the sampler's health."""
        check_number("n_samples", n_samples, least=1, whole=True)
        check_memory(n_samples * (8 * self.dimension + 4), "The sample", "Ask for fewer rows.")
        streams = streams_from([seeds.derive(seed, "sample")])
        states = self.start(streams)
        values = np.empty((n_samples, self.dimension))
        restarted = np.empty(n_samples, dtype=bool)
        indefinite = 0.0
        for first in range(0, n_samples, _STEPS_PER_CALL):
            progress.checkpoint()
            last = min(first + _STEPS_PER_CALL, n_samples)
            walk = self.advance(states, streams, last - first)
            values[first:last], restarted[first:last] = walk.path[0], walk.restarted[0]
            indefinite += walk.indefinite
        starts = np.flatnonzero(restarted)
        labels: dict[str, Any] = {"time_unit": self.time_unit, "holds": self.holds}
        series = Series(values, self.dt, names=self.names, starts=starts, **labels)
        return Sampling(series, len(starts) / n_samples, indefinite / n_samples)

    def to_record(self) -> dict[str, Any]:
        """Plain fields, for storage."""
        stored = {item.name: getattr(self, item.name) for item in fields(self)}
        return {"format_version": FORMAT_VERSION, "kind": self.kind, **stored}

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a file that `load_model` reads. It holds no pickle."""
        with storage.atomic_write(Path(path)) as file:
            storage.write_record(file, self.to_record())

    def _as_points(self, points: ArrayLike) -> Floats:
        rows = np.asarray(points, dtype=np.float64)
        if rows.ndim == 1:
            rows = rows[:, None] if self.dimension == 1 else rows[None, :]
        if rows.ndim != 2 or rows.shape[1] != self.dimension:
            raise InputError(f"must have shape (n, {self.dimension}), not {rows.shape}.", "points")
        return rows


def fields_from(series: Series, seed: int) -> dict[str, Any]:
    """The `Model` fields that follow from the training data alone."""
    rows = seeds.generator(seed, "restarts").integers(len(series), size=_RESTART_POINTS)
    return {
        "dt": series.dt,
        **series.labels,
        "lower": np.array([column.min() for column in series.values.T]),
        "upper": np.array([column.max() for column in series.values.T]),
        "training_points": series.values[rows],
    }
