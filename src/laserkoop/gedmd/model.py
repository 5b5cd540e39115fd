"""What every fitted model can do: evaluate, sample, print and save."""

import os
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from laserkoop.gedmd import monomials, notation, sampler, stepping
from laserkoop.kernels.streams import Streams, streams_from
from laserkoop.problems import InputError, check_memory, check_number
from laserkoop.series import Floats, Series, checked
from laserkoop.support import progress, seeds, storage
from laserkoop.support.arguments import checked_arguments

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
    """The base class of fitted models: dX = b(X) dt + σ(X) dW, with A = σσᵀ.

    A subclass is a ``@dataclass(frozen=True, kw_only=True)`` that defines `drift` and `diffusion`.
    It then samples, plays the bandit and saves. Its fields are what `save` writes, so they must be
    arrays or JSON values. `load_model` opens its files once its module has been imported. They
    name it by module and class, or by its class attribute ``kind`` if it sets one.

    Attributes:
        dt: the step between samples, in ``time_unit``.
        names: the d columns' names.
        lower: shape (d,); with ``upper``, the training data's bounding box.
        training_points: shape (m, d); a random part of the training data, where samples start.
        diagnostics: numbers that a run logs as ``model/NAME``.

    Examples:
        >>> from dataclasses import dataclass
        >>> import numpy as np
        >>> import laserkoop as lk
        >>> @dataclass(frozen=True, kw_only=True)
        ... class Pendulum(lk.Model):
        ...     noise: float
        ...
        ...     def drift(self, points):
        ...         return -np.sin(points)
        ...
        ...     def diffusion(self, points):
        ...         return np.full((len(points), 1, 1), self.noise)
        >>> model = Pendulum.from_series(lk.Series([-3.0, 0.0, 3.0], dt=0.1), noise=0.2)
        >>> model.sample(100).values.shape
        (100, 1)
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

    def _repr_latex_(self) -> str:
        return f"$${self.equations(latex=True)}$$"

    @classmethod
    def from_series(cls, series: Series, seed: int = 0, **own: Any) -> Self:
        """Make a model, with the fields that follow from its training data filled in.

        Args:
            series: the training data.
            seed: chooses the ``training_points``.
            **own: the subclass's own fields, and any ``diagnostics``.

        Returns:
            The model.

        Raises:
            InputError: `series` is no `Series`.

        Examples:
            >>> import numpy as np
            >>> import laserkoop as lk
            >>> class Still(lk.Model):
            ...     def drift(self, points):
            ...         return np.zeros_like(points)
            ...
            ...     def diffusion(self, points):
            ...         return np.zeros((len(points), 1, 1))
            >>> Still.from_series(lk.Series([1.0, 4.0], dt=1)).upper
            array([4.])
        """
        return cls(**fields_from(checked(series), seed), **own)

    @property
    def dimension(self) -> int:
        """The number of columns, d."""
        return len(self.names)

    @property
    def n_terms(self) -> int:
        """The coefficients of b and A that are not zero; by default, those in its own fields."""
        shared = {item.name for item in fields(Model)}
        own = [np.asarray(getattr(self, f.name)) for f in fields(self) if f.name not in shared]
        return sum(int(np.count_nonzero(one)) for one in own if one.dtype.kind == "f")

    @abstractmethod
    def drift(self, points: ArrayLike) -> Floats:
        """The drift b(x).

        Args:
            points: shape (n, d), in the data's units.

        Returns:
            Shape (n, d), per unit of time.

        Raises:
            InputError: `points` has another shape.

        Examples:
            >>> import laserkoop as lk
            >>> series = lk.Series([-9.0, 0.0, 9.0], dt=0.01, names=["x"])
            >>> model = lk.PolynomialModel.from_coefficients(series, [[0, -2]], [[[0.5, 0]]])
            >>> model.drift([[1.5]])
            array([[-3.]])
        """

    @abstractmethod
    def diffusion(self, points: ArrayLike) -> Floats:
        """The diffusion matrix A(x) = σσᵀ.

        Args:
            points: shape (n, d), in the data's units.

        Returns:
            Shape (n, d, d), in squared units per unit of time.

        Raises:
            InputError: `points` has another shape.

        Examples:
            >>> import laserkoop as lk
            >>> series = lk.Series([-9.0, 0.0, 9.0], dt=0.01, names=["x"])
            >>> model = lk.PolynomialModel.from_coefficients(series, [[0, -2]], [[[0.5, 0]]])
            >>> model.diffusion([[1.5]])
            array([[[0.5]]])
        """

    def equations(self, latex: bool = False) -> str:
        """The model written out, in the data's column names.

        Args:
            latex: give LaTeX for a display equation, in place of plain text.

        Returns:
            A line for each entry of b and A. By default they only name the class.

        Examples:
            >>> import laserkoop as lk
            >>> series = lk.Series([-9.0, 0.0, 9.0], dt=0.01, names=["x"])
            >>> model = lk.PolynomialModel.from_coefficients(series, [[0, -2]], [[[0.5, 0]]])
            >>> print(model.equations())
            dX = b dt + σ dW, with A = σσᵀ
            b[x] = -2 x
            A[x, x] = 0.5
        """
        name, sides = notation.symbol(type(self).__name__, latex), range(self.dimension)
        diffusion = {(i, j): f"{name}.diffusion" for i in sides for j in sides if i <= j}
        return notation.written_system(self.names, [f"{name}.drift"] * len(sides), diffusion, latex)

    def labelled_generator(self) -> LabelledMatrix:
        """The matrix M in Lψ ≈ M ψ, where Lψ = b·∇ψ + ½ A:∇∇ψ is the Koopman generator.

        Returns:
            ``values``, and the dictionary term of each of its ``rows`` and ``columns``. By default
            ψ is the monomials up to degree 2, and M fits them at the training points.

        Examples:
            >>> import laserkoop as lk
            >>> series = lk.Series([-9.0, 0.0, 9.0], dt=0.01, names=["x"])
            >>> model = lk.PolynomialModel.from_coefficients(series, [[0, -2]], [[[0.5, 0]]])
            >>> model.labelled_generator().rows
            ['1', 'x', 'x^2']
        """
        points, exponents = self.training_points, monomials.exponents_up_to(self.dimension, 2)
        matrix = monomials.fitted_generator(exponents, points, *self._coefficients_at(points))
        terms = monomials.labels(exponents, [notation.symbol(name, False) for name in self.names])
        return LabelledMatrix(matrix, terms, terms)

    def start(self, streams: Streams) -> Floats:
        """Internal: a state from the training data for each walker, along the first axis."""
        return self.training_points[sampler.random_rows(streams, len(self.training_points))]

    def advance(self, states: Floats, streams: Streams, steps: int) -> Walk:
        """Internal: move each walker `steps` times, updating `states` and `streams` in place.

        The states may come from another model of the same class and settings. A walker's path
        depends neither on the other walkers nor on how the steps are split between calls.
        """
        path = np.empty((len(states), steps, self.dimension))
        restarted = np.empty((steps, len(states)), dtype=bool)
        bounds, indefinite = (np.array([self.lower, self.upper]), self.training_points), 0
        for turn in range(steps):
            moments = self._coefficients_at(states.copy())
            indefinite += stepping.step(
                states, streams, *moments, self.dt, *bounds, restarted[turn]
            )
            path[:, turn] = states
        return Walk(path, restarted.T, indefinite)

    def _coefficients_at(self, points: Floats) -> tuple[Floats, Floats]:
        drift, diffusion = (
            np.array(f(points), float, order="C") for f in (self.drift, self.diffusion)
        )
        if drift.shape != points.shape or diffusion.shape != (*points.shape, self.dimension):
            raise InputError(
                f"At points of shape (n, d) = {points.shape}, {type(self).__name__} must give a "
                f"drift of (n, d) and a diffusion of (n, d, d), not {drift.shape} and "
                f"{diffusion.shape}."
            )
        return drift, diffusion

    def eigenvalues(self) -> NDArray[np.complex128]:
        """The generator's slowest eigenvalues past the constant's zero.

        Returns:
            Up to six, per unit of time and slowest first. A model with memory gives none.

        Examples:
            >>> import laserkoop as lk
            >>> series = lk.Series(range(-50, 50), dt=0.01)
            >>> model = lk.PolynomialModel.from_coefficients(series, [[0, -2]], [[[0.5, 0]]])
            >>> float(model.eigenvalues()[0].real.round(6))
            -2.0
        """
        return np.empty(0, dtype=np.complex128)

    def as_measured(self, sample: Series, seed: int) -> Series:
        """Internal: `sample` with any measurement noise that the model knows of."""
        return sample

    @checked_arguments
    def sample(self, n_samples: int, seed: int = 0) -> Series:
        """Draw a trajectory, by X ← X + b dt + σ √dt ξ with standard normal ξ.

        A step that leaves the training data's bounding box is drawn again, up to ten times. The
        trajectory then restarts at a training point, which starts a new segment.

        Args:
            n_samples: the number of rows, ``dt`` apart.
            seed: the same seed gives the same trajectory.

        Returns:
            A series of shape (n_samples, d).

        Raises:
            InputError: `n_samples` is not a positive whole number, or would not fit in memory.

        Examples:
            >>> import laserkoop as lk
            >>> series = lk.Series([-9.0, 0.0, 9.0], dt=0.01, names=["x"])
            >>> model = lk.PolynomialModel.from_coefficients(series, [[0, -2]], [[[0.5, 0]]])
            >>> model.sample(1000, seed=1).values.shape
            (1000, 1)
        """
        return self.sampling(n_samples, seed).series

    def sampling(self, n_samples: int, seed: int = 0) -> Sampling:
        """Internal: `sample`, with the sampler's health."""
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
        """Internal: plain fields, for storage."""
        stored = {item.name: getattr(self, item.name) for item in fields(self)}
        for name, value in stored.items():
            if not storage.can_store(value):
                raise InputError(
                    f"{type(self).__name__}.{name} cannot be saved: a model's fields must be "
                    "arrays of numbers, or JSON values. A model file holds no pickle."
                )
        return {"format_version": FORMAT_VERSION, "kind": stored_kind(type(self)), **stored}

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a file that `load_model` reads: an ``.npz`` with a JSON header, and no pickle.

        Args:
            path: the file. One that exists is replaced, in one step.

        Raises:
            InputError: the file cannot be written, or a field is neither an array nor JSON.

        Examples:
            >>> import laserkoop as lk
            >>> series = lk.Series([-9.0, 0.0, 9.0], dt=0.01, names=["x"])
            >>> model = lk.PolynomialModel.from_coefficients(series, [[0, -2]], [[[0.5, 0]]])
            >>> model.save("model.npz")
        """
        record = self.to_record()
        try:
            with storage.atomic_write(storage.checked_path(path)) as file:
                storage.write_record(file, record)
        except OSError as error:
            raise InputError(f"Cannot write {path}: {error.strerror}.") from None

    def _as_points(self, points: ArrayLike) -> Floats:
        try:
            rows = np.asarray(points, dtype=np.float64)
        except (TypeError, ValueError) as error:
            raise InputError(f"must be an array of numbers ({error}).", "points") from None
        if rows.ndim == 1:
            rows = rows[:, None] if self.dimension == 1 else rows[None, :]
        if rows.ndim != 2 or rows.shape[1] != self.dimension:
            raise InputError(f"must have shape (n, {self.dimension}), not {rows.shape}.", "points")
        return rows


def stored_kind(model: type[Model]) -> str:
    """What files call the class. A kind is not inherited: the file would open as the parent."""
    return vars(model).get("kind") or f"{model.__module__}.{model.__qualname__}"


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
