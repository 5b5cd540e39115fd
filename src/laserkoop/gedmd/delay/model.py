"""A stochastic delay model that switches at random between linear regimes."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from laserkoop.gedmd.delay import writing
from laserkoop.gedmd.delay.bridge import Bridge
from laserkoop.gedmd.delay.coordinates import inward, outward
from laserkoop.gedmd.delay.halving import Halving
from laserkoop.gedmd.delay.memory import Memory
from laserkoop.gedmd.delay.regimes import Regimes
from laserkoop.gedmd.delay.sampler import Sampler
from laserkoop.gedmd.model import LabelledMatrix, Model, Walk
from laserkoop.gedmd.sampler import random_rows
from laserkoop.kernels.streams import Streams
from laserkoop.problems import InputError
from laserkoop.series import Floats, Integers
from laserkoop.support.arguments import checked_arguments
from laserkoop.support.lazy import cached_property


def _empty(axes: int) -> Callable[[], Floats]:
    return lambda: np.empty((0,) * axes)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class DelayModel(Model):
    """At each step of h = stride × dt, a regime r is drawn with odds that depend on u, and

        z(t + h) = z(t) + h G_r (1, u) + √h σ_r ξ,    ξ standard normal.

    z is artanh x for correlations and x for other data. The inputs u are z now, at lags up to the
    delay, and two means of it further back. A fitted bridge fills in the samples of a step.
    `DelayGEDMD` fits one.

    Attributes:
        delay: τ, in the data's time unit.
        stride: the samples in one step.
        diagnostics: ``training_ks``, the number of ``regimes``, and the ``clipped_share`` of a
            sample that lies on the training data's bounding box.

    Examples:
        >>> import numpy as np
        >>> import laserkoop as lk
        >>> walk = np.random.default_rng(0).normal(size=5000).cumsum()
        >>> model = lk.DelayGEDMD(delay=4, regimes=1).fit(lk.Series(walk, dt=1)).model_
        >>> model.sample(100).values.shape
        (100, 1)
    """

    kind: ClassVar[str] = "delay"
    has_memory: ClassVar[bool] = True

    delay: float
    fisher: bool  # whether z is artanh x
    stride: int  # this and the next are a `Memory`
    windows: Integers
    log_odds: Floats  # this and the next four are `Regimes`
    centres: Floats
    gates: Floats
    maps: Floats
    roots: Floats
    increment_maps: Floats = field(default_factory=_empty(3))  # these three are a `Bridge`
    kicks: Floats = field(default_factory=_empty(3))
    kick_sizes: Floats = field(default_factory=_empty(3))
    bridge_maps: Floats = field(default_factory=_empty(4))  # these three: format 1's `Halving`
    bridge_roots: Floats = field(default_factory=_empty(4))
    bridge_tails: Floats = field(default_factory=_empty(1))

    @property
    def step(self) -> float:
        """h, in the data's time unit."""
        return self.stride * self.dt

    @property
    def n_terms(self) -> int:
        """The coefficients of all regimes' G and σ that are not zero."""
        return int(np.count_nonzero(self.maps) + np.count_nonzero(self.roots))

    @property
    def generator(self) -> Floats:
        """The G_r one above another, as (R × d, 1 + m): each regime's generator applied to z.

        Its entries are per unit of time. `labelled_generator` names the rows and columns.
        """
        slopes = self.maps[:, :, :-1] - np.eye(self.dimension, self.centres.shape[1])
        rates = np.concatenate([self.maps[:, :, -1:], slopes], axis=2) / self.step
        return rates.reshape(-1, rates.shape[2])

    @checked_arguments
    def drift(self, points: ArrayLike, past: ArrayLike | None = None) -> Floats:
        """b = E[x(t + h) − x(t)] / h, over all regimes and in the data's coordinates.

        Args:
            points: shape (n, d); the present state.
            past: shape (n, d); the state one delay ago. The path is taken to have been constant
                before then and straight since. By default it has always been at `points`.

        Returns:
            Shape (n, d), per unit of time.

        Raises:
            InputError: `points` or `past` has another shape.

        Examples:
            >>> import numpy as np
            >>> import laserkoop as lk
            >>> walk = np.random.default_rng(0).normal(size=5000).cumsum()
            >>> model = lk.DelayGEDMD(delay=4, regimes=1).fit(lk.Series(walk, dt=1)).model_
            >>> model.drift([[0.0], [1.0]], past=[[2.0], [2.0]]).shape
            (2, 1)
        """
        return self._moments(points, past)[0] / self.step

    @checked_arguments
    def diffusion(self, points: ArrayLike, past: ArrayLike | None = None) -> Floats:
        """A = Cov[x(t + h)] / h, over all regimes and in the data's coordinates.

        Args:
            points: shape (n, d); the present state.
            past: shape (n, d); the state one delay ago, as in `drift`.

        Returns:
            Shape (n, d, d), in squared units per unit of time.

        Raises:
            InputError: `points` or `past` has another shape.

        Examples:
            >>> import numpy as np
            >>> import laserkoop as lk
            >>> walk = np.random.default_rng(0).normal(size=5000).cumsum()
            >>> model = lk.DelayGEDMD(delay=4, regimes=1).fit(lk.Series(walk, dt=1)).model_
            >>> model.diffusion([0.0]).round()
            array([[[1.]]])
        """
        return self._moments(points, past)[1] / self.step

    def equations(self, latex: bool = False) -> str:
        """Each regime's drift and diffusion of z, under the point around which it applies.

        Args:
            latex: give LaTeX for a display equation, in place of plain text.

        Returns:
            A block of lines for each regime. The odds of the regimes are not shown.

        Examples:
            >>> import numpy as np
            >>> import laserkoop as lk
            >>> walk = np.random.default_rng(0).normal(size=5000).cumsum()
            >>> model = lk.DelayGEDMD(delay=4, regimes=1).fit(lk.Series(walk, dt=1)).model_
            >>> model.equations().splitlines()[0]
            'dX = b dt + σ dW, with A = σσᵀ, in steps of 1'
        """
        return writing.equations(
            self._notation(latex),
            self.generator.reshape(len(self.maps), self.dimension, -1),
            self.roots @ self.roots.transpose(0, 2, 1) / self.step,
            outward(self.centres[:, : self.dimension], self.fisher),
        )

    def labelled_generator(self) -> LabelledMatrix:
        """`generator`, with the names of its rows and columns.

        Returns:
            ``values``, a row for each regime and column of z, and a column for each input.

        Examples:
            >>> import numpy as np
            >>> import laserkoop as lk
            >>> walk = np.random.default_rng(0).normal(size=5000).cumsum()
            >>> model = lk.DelayGEDMD(delay=4, regimes=1).fit(lk.Series(walk, dt=1)).model_
            >>> model.labelled_generator().columns[:3]
            ['1', 'x1(t)', 'x1(t-1)']
        """
        notation = self._notation(latex=False)
        rows = [f"{z} in regime {r + 1}" for r in range(len(self.maps)) for z in notation.states]
        return LabelledMatrix(self.generator, rows, notation.terms)

    def start(self, streams: Streams) -> Floats:
        points = self.training_points[random_rows(streams, len(self.training_points))]
        return self._sampler.settled(inward(points, self.fisher), streams, self._usual)

    def advance(self, states: Floats, streams: Streams, steps: int) -> Walk:
        return self._advance(states, streams, steps, self._usual)

    def _advance(self, states: Floats, streams: Streams, steps: int, held: Floats) -> Walk:
        if states.shape != (len(streams), self._sampler.state_rows, self.dimension):
            raise InputError(
                "A walker can move only between delay models with the same delay, "
                "steps_per_delay, memory_delays and sampling step."
            )
        run = self._sampler.run(states, streams, steps, held)
        path = outward(run.path, self.fisher)
        # The round trip through z can leave the bounds by a rounding error.
        np.clip(path, self.lower, self.upper, out=path)
        return Walk(path, run.restarted, 0.0)

    @property
    def _usual(self) -> Floats:
        """The controls when none are given."""
        return np.empty(0)

    @property
    def _memory(self) -> Memory:
        return Memory(self.stride, self.windows)

    @property
    def _regimes(self) -> Regimes:
        return Regimes(self.log_odds, self.centres, self.gates, self.maps, self.roots)

    @cached_property
    def _sampler(self) -> Sampler:
        between: Bridge | Halving = Bridge(self.increment_maps, self.kicks, self.kick_sizes)
        if len(self.bridge_tails):
            between = Halving.of(
                self.stride, self.bridge_maps, self.bridge_roots, self.bridge_tails
            )
        bounds = inward(np.array([self.lower, self.upper]), self.fisher)
        homes = inward(self.training_points, self.fisher)
        return Sampler(self._memory, self._regimes, bounds, homes, between)

    def _notation(self, latex: bool) -> writing.Notation:
        return writing.Notation(
            self.names, self.fisher, self._memory, self.step, latex, len(self._usual)
        )

    def _moments(self, points: ArrayLike, past: ArrayLike | None) -> tuple[Floats, Floats]:
        """The mean and covariance of a step in the data's coordinates."""
        present = self._as_points(points)
        try:
            earlier = present if past is None else self._as_points(past)
        except InputError as error:
            raise InputError(error.message, "past") from None
        if earlier.shape != present.shape:
            raise InputError(f"must have the shape of the points, {present.shape}.", "past")
        age = np.minimum(self.windows[:, :1] / max(1, round(self.delay / self.step)), 1.0)
        line = present[:, None] + age * (earlier - present)[:, None]
        inputs = inward(line, self.fisher).reshape(len(present), len(age) * self.dimension)
        controls = np.tile(self._usual, (len(present), len(self._memory.control_windows)))
        inputs = np.hstack([inputs, controls])

        # The 2d points at ±√d along a root's columns have a Gaussian's first three moments.
        size = self.dimension
        spokes = np.sqrt(size) * np.vstack([np.eye(size), -np.eye(size)])
        first, second = np.zeros((len(present), size)), np.zeros((len(present), size, size))
        chances = self._regimes.chances(inputs).T
        for chance, line_map, root in zip(chances, self.maps, self.roots, strict=True):
            middle = inputs @ line_map[:, :-1].T + line_map[:, -1]
            steps = outward(middle[:, None] + spokes @ root.T, self.fisher) - present[:, None]
            first += chance[:, None] * steps.mean(axis=1)
            second += chance[:, None, None] * (steps.transpose(0, 2, 1) @ steps) / len(spokes)
        return first, second - first[:, :, None] * first[:, None, :]
