"""A delay model that responds to inputs."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from laserkoop.gedmd.delay.memory import Memory
from laserkoop.gedmd.delay.model import DelayModel
from laserkoop.gedmd.model import Walk
from laserkoop.kernels.streams import Streams, streams_from
from laserkoop.problems import InputError, check_number
from laserkoop.series import Floats, Integers, Series
from laserkoop.support import progress, seeds
from laserkoop.support.arguments import checked_arguments

_STEPS_PER_CALL = 20_000
_MARGIN = 0.05  # of an input's training range, by which it may lie outside


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class SteeredModel(DelayModel):
    """A `DelayModel` whose odds and drift also depend on inputs κ(t), such as couplings.

        z(t + h) = z(t) + h G_r (1, u, v) + √h σ_r ξ

    v holds the means of κ over the last 0.6 delays, from there to two delays, and over the rest of
    the memory. `drift`, `diffusion` and `start` describe the model at its usual inputs; `at` gives
    it others. `SteeredGEDMD` fits one.

    Attributes:
        usual_inputs: shape (c,); what holds when no inputs are given.
        input_bounds: shape (2, c); the least and the greatest value of each input in training.

    Examples:
        >>> import numpy as np
        >>> import laserkoop as lk
        >>> random = np.random.default_rng(0)
        >>> push = random.integers(3, size=4000)
        >>> x = push + random.normal(0, 0.1, 4000)
        >>> estimator = lk.SteeredGEDMD(delay=1, regimes=1)
        >>> model = estimator.fit(lk.Series(x, dt=1), inputs=push).model_
        >>> model.usual_inputs
        array([1.])
    """

    kind: ClassVar[str] = "steered"
    takes_inputs: ClassVar[bool] = True

    control_windows: Integers  # of the `Memory`
    usual_inputs: Floats
    input_bounds: Floats

    @property
    def n_inputs(self) -> int:
        """c, the number of inputs. It is 0 for a model that was fitted without any."""
        return len(self.usual_inputs)

    @checked_arguments
    def at(self, inputs: ArrayLike) -> "SteeredModel":
        """The same model with other usual inputs.

        Args:
            inputs: shape (c,), in the unit of the training inputs.

        Returns:
            A model whose `drift`, `diffusion` and `sample` describe the system at `inputs`.

        Raises:
            InputError: the shape is wrong, or an input lies outside its training range.

        Examples:
            >>> import numpy as np
            >>> import laserkoop as lk
            >>> random = np.random.default_rng(0)
            >>> push = random.integers(3, size=4000)
            >>> x = push + random.normal(0, 0.1, 4000)
            >>> estimator = lk.SteeredGEDMD(delay=1, regimes=1)
            >>> model = estimator.fit(lk.Series(x, dt=1), inputs=push).model_
            >>> model.at([2]).drift([1.0]).round()
            array([[1.]])
        """
        return replace(self, usual_inputs=self._checked(inputs, 1)[0])

    @checked_arguments
    def sample(self, n_samples: int, seed: int = 0, inputs: ArrayLike | None = None) -> Series:
        """A trajectory, at fixed inputs or under a schedule.

        Args:
            n_samples: its number of rows, ``dt`` apart.
            seed: the same seed gives the same trajectory.
            inputs: shape (c,) for fixed inputs, or (n_samples, c) for those that hold on the way
                to each row. A change takes effect when the model's next `step` begins. None holds
                the usual inputs.

        Returns:
            A `Series`, which starts settled at the first inputs.

        Raises:
            InputError: the shape is wrong, or an input lies outside its training range.

        Examples:
            >>> import numpy as np
            >>> import laserkoop as lk
            >>> random = np.random.default_rng(0)
            >>> push = random.integers(3, size=4000)
            >>> x = push + random.normal(0, 0.1, 4000)
            >>> estimator = lk.SteeredGEDMD(delay=1, regimes=1)
            >>> model = estimator.fit(lk.Series(x, dt=1), inputs=push).model_
            >>> model.sample(4, inputs=[1, 1, 2, 2]).values.round().ravel()
            array([1., 1., 2., 2.])
        """
        if inputs is None:
            return super().sample(n_samples, seed)
        check_number("n_samples", n_samples, least=1, whole=True)
        schedule = self._checked(inputs, n_samples)
        settled = self.at(schedule[0])
        if len(schedule) == 1:
            return settled.sample(n_samples, seed)
        streams = streams_from([seeds.derive(seed, "sample")])
        states, walks = settled.start(streams), []
        for first in range(0, n_samples, _STEPS_PER_CALL):
            progress.checkpoint()
            part = schedule[first : first + _STEPS_PER_CALL]
            walks.append(settled._advance(states, streams, len(part), part))
        starts = np.flatnonzero(np.concatenate([walk.restarted[0] for walk in walks]))
        values = np.concatenate([walk.path[0] for walk in walks])
        labels = {"names": self.names, "time_unit": self.time_unit, "holds": self.holds}
        return Series(values, self.dt, starts=starts, **labels)  # type: ignore[arg-type]

    def advance(
        self, states: Floats, streams: Streams, steps: int, inputs: ArrayLike | None = None
    ) -> Walk:
        """Move walkers on, each under its own inputs. This is how the bandit closes its loop.

        Args:
            states: from `start`, one for each walker. They are updated in place.
            streams: the walkers' random streams, also updated in place.
            steps: how many samples of ``dt`` to go.
            inputs: shape (walkers, c), or (c,) for all. They take effect when the model's next
                `step` begins. None holds the usual inputs.

        Returns:
            A `Walk`, whose ``path`` has the shape (walkers, steps, d).

        Raises:
            InputError: a shape is wrong, or an input lies outside its training range.

        Examples:
            >>> import numpy as np
            >>> import laserkoop as lk
            >>> random = np.random.default_rng(0)
            >>> push = random.integers(3, size=4000)
            >>> x = push + random.normal(0, 0.1, 4000)
            >>> estimator = lk.SteeredGEDMD(delay=1, regimes=1)
            >>> model = estimator.fit(lk.Series(x, dt=1), inputs=push).model_
            >>> streams = np.array([1, 2], dtype=np.uint64)
            >>> walk = model.advance(model.start(streams), streams, 5, inputs=[[1], [2]])
            >>> walk.path[:, -1, 0].round()
            array([1., 2.])
        """
        held = self._usual if inputs is None else self._checked(inputs, len(states))[:, None]
        return self._advance(states, streams, steps, held)

    @property
    def _usual(self) -> Floats:
        return self.usual_inputs

    @property
    def _memory(self) -> Memory:
        return Memory(self.stride, self.windows, self.control_windows)

    def _checked(self, inputs: ArrayLike, rows: int) -> Floats:
        if not self.n_inputs:
            raise InputError("cannot steer a model that was fitted without any.", "inputs")
        return checked_inputs("inputs", inputs, rows, self.input_bounds)


def as_inputs(key: str, inputs: ArrayLike) -> Floats:
    """A copy as finite floats."""
    try:
        if np.iscomplexobj(inputs):
            raise TypeError("they are complex")
        values = np.ma.filled(np.ma.array(inputs, dtype=np.float64, copy=True), np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"must be an array of real numbers ({error}).", key) from None
    if not np.isfinite(values).all():
        raise InputError("must be finite, with none missing.", key)
    return np.asarray(values)


def checked_inputs(key: str, inputs: ArrayLike, rows: int, bounds: Floats) -> Floats:
    """`inputs` as (1, c) or (rows, c), if they lie within the training `bounds` (2, c)."""
    given, count = as_inputs(key, inputs), bounds.shape[1]
    values = given.reshape(-1, 1) if count == 1 and given.ndim < 2 else np.atleast_2d(given)
    if values.shape not in ((1, count), (rows, count)):
        shapes = f"({count},)" + f" or ({rows}, {count})" * (rows != 1)
        raise InputError(f"must have shape {shapes}, not {given.shape}.", key)
    margin = _MARGIN * (bounds[1] - bounds[0]) + 1e-9 * np.abs(bounds[0])
    outside = (values < bounds[0] - margin) | (values > bounds[1] + margin)
    if outside.any():
        row, column = np.argwhere(outside)[0]
        low, high = bounds[:, column]
        raise InputError(
            f"sets input {column + 1} to {values[row, column]:g}, but in training it ran from "
            f"{low:g} to {high:g}. Fit on a record that covers that value.",
            key,
        )
    return values
