"""What every source of recorded data shares."""

import os
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from pathlib import Path
from typing import ClassVar

from laserkoop.series import Floats, Series


@dataclass(frozen=True)
class Measurement:
    """A series, with what its source learnt while reading it."""

    series: Series
    understood: str = ""  # told to the user
    delay: float | None = None  # of the lasers, if the series holds their correlations
    metrics: dict[str, float] = field(default_factory=dict)  # logged as data/NAME
    arrays: dict[str, Floats] = field(default_factory=dict)  # for figures


class DataSource(ABC):
    """The base class of the ``data`` group: where a recorded series comes from.

    Subclass it as a dataclass and define `read`. The fields are its config keys, beside
    ``holdout`` and ``use``, which every source has. A field named ``seed`` gets the run's seed. If
    the series holds lasers' correlations, give their delay in a field named ``delay_ns``.

    Attributes:
        holdout: the share at the end of the record that evaluation keeps from the fit.
        use: the share of the record to use, from its start.

    Examples:
        >>> from dataclasses import dataclass
        >>> import numpy as np
        >>> import laserkoop as lk
        >>> @dataclass
        ... class Walk(lk.DataSource):
        ...     steps: int = 1000
        ...     seed: int = 0
        ...
        ...     def read(self):
        ...         kicks = np.random.default_rng(self.seed).normal(size=self.steps)
        ...         return lk.Series(kicks.cumsum(), dt=0.1)
        >>> len(Walk(steps=50).read())
        50
    """

    kind: ClassVar[str] = "own"
    label: ClassVar[str] = "data"  # in tables and figures
    simulated: ClassVar[bool] = False
    _shared_keys: ClassVar[tuple[str, ...]] = ("holdout", "use")

    holdout: float = 0.2
    use: float = 1.0

    def files(self) -> list[Path]:
        """The files that `read` reads.

        Their bytes name its result in the cache, and they are logged as the run's data sets. A
        source with no files is read again in every run.

        Returns:
            By default, every value of a field that is the path of a file; but none, if a field
            names a folder or a pattern.

        Examples:
            >>> import laserkoop as lk
            >>> class Rig(lk.DataSource):
            ...     def read(self): ...
            >>> Rig().files()
            []
        """
        values = [v if isinstance(v, list | tuple) else [v] for v in vars(self).values()]
        names = [name for some in values for name in some if isinstance(name, str | os.PathLike)]
        if any(os.path.isdir(name) or "*" in str(name) for name in names):  # noqa: PTH112
            return []  # what is read there is unknown
        return [Path(name).absolute() for name in names if os.path.isfile(name)]  # noqa: PTH113

    @abstractmethod
    def read(self) -> Series | Measurement:
        """Read the whole record.

        Returns:
            A `Series`.

        Raises:
            InputError: raise it for a mistake in a key or a file, to end with status 2.

        Examples:
            >>> import laserkoop as lk
            >>> class Constant(lk.DataSource):
            ...     def read(self):
            ...         return lk.Series([1.0, 1.0], dt=1)
            >>> Constant().read().dt
            1.0
        """
