"""What a command leaves in the store, as Python objects."""

import ast
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import yaml

from laserkoop.experiment.config import options
from laserkoop.experiment.config.settings import Settings
from laserkoop.experiment.config.tree import TEXTS
from laserkoop.experiment.pipeline import data
from laserkoop.experiment.pipeline.steps import cache_for
from laserkoop.experiment.results.overview import overview
from laserkoop.experiment.results.report import Report
from laserkoop.experiment.results.result import RunRecord
from laserkoop.experiment.tracking.store import Store
from laserkoop.gedmd.files import load_model
from laserkoop.gedmd.model import Model
from laserkoop.problems import InputError, listening, warn
from laserkoop.series import Series
from laserkoop.support.lazy import cached_property

if TYPE_CHECKING:
    import pandas as pd


class Run:
    """One run in the store. `laserkoop.run` and `laserkoop.load_run` give these.

    In a notebook it shows as a table of its main results.

    Attributes:
        id: MLflow's run id.

    Examples:
        >>> import laserkoop as lk
        >>> run = lk.run("simulate", {"laser": "fast", "laser.duration_ns": 2000})
        >>> run.status, run.params["laser.step_ps"], run.metrics["data/samples"]
        ('FINISHED', 5.0, 20000.0)
        >>> run.data.names
        ('C1', 'C2')
    """

    def __init__(
        self,
        store: Store,
        id: str,
        config_dir: Path | None = None,
        record: RunRecord | None = None,
        settings: Settings | None = None,
    ) -> None:
        self.id, self._store, self._settings = id, store, settings
        self._config_dir = config_dir and config_dir.absolute()
        if record is not None:
            self._record = record

    @cached_property
    def _record(self) -> RunRecord:
        return self._store.get(self.id)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.name!r}, {self.status}, id={self.id!r})"

    def _repr_html_(self) -> str:
        report = Report(self.name)
        report.paragraph(f"{self.name}: {self.status}. Run {self.id}. {self.error}")
        report.blocks += self._summary.blocks
        for text in self.warnings:
            report.paragraph(f"Warning: {text}")
        return report.fragment()

    @cached_property
    def _summary(self) -> Report:
        return overview(self.metrics, "laser" if "laser.step_ps" in self.params else "data")

    @property
    def name(self) -> str:
        """The name that the UI shows."""
        return self._record.name

    @property
    def status(self) -> str:
        """FINISHED, FAILED, KILLED or RUNNING. A sweep's point that never began is MISSING."""
        return self._record.status

    @property
    def error(self) -> str:
        """Why it failed, or an empty string."""
        return self._record.error

    @property
    def warnings(self) -> list[str]:
        """Every warning that it gave."""
        return self._record.warnings

    @property
    def params(self) -> dict[str, Any]:
        """The keys that its stage used, by dotted name, as numbers and lists where they are."""
        return {key: _typed(key, text) for key, text in self._record.params.items()}

    @property
    def metrics(self) -> dict[str, float]:
        """Its metrics by name. Of a curve, the last value."""
        return dict(self._record.metrics)

    @cached_property
    def model(self) -> Model:
        """The fitted `Model`. Raises `InputError` if its stage keeps none."""
        path = self.artifact("model.npz")
        with options.importing_from(self._config_dir):
            # The caller names the folder, and the run its estimator. The file has no say.
            if self._config_dir and (target := self._record.params.get(f"gedmd.{options.TARGET}")):
                options.chosen("gedmd", {options.TARGET: target})
            return load_model(path)

    @cached_property
    def data(self) -> Series:
        """The raw `Series`, from the cache or else made again. It warns if that differs."""
        with options.importing_from(self._config_dir):
            # A copy, which looks at its files as they are now.
            settings = replace(self._settings) if self._settings else self._saved_settings()
            if "data/samples" not in self.metrics:
                raise InputError(f"This run of stage={settings.stage} has no series of its own.")
            with listening(lambda _: None):  # the run has given them
                whole = data.load(settings, cache_for(settings, 1.0)).whole
        logged = self.metrics.get("data/mean")
        moved = logged is not None and abs(whole.values.mean() - logged) > 1e-9 * whole.values.std()
        if moved or len(whole) != self.metrics["data/samples"]:
            warn(
                "This is not the series that the run used. Its file, laserkoop or the processor "
                "has changed since."
            )
        return whole

    def _saved_settings(self) -> Settings:
        saved = yaml.safe_load(self.artifact("config.yaml").read_text(encoding="utf-8"))
        kept = {key: saved[key] for key in ("seed", "laser", "data") if key in saved}
        idle = {"preprocessing": {"kind": "none"}, "gedmd": {"kind": "weak"}}
        root = {"root": self._store.tracking.root}
        return Settings.from_config({**kept, **idle, "stage": "simulate", "tracking": root})

    def artifact(self, name: str) -> Path:
        """One of its files. From a tracking server, it is downloaded first.

        Args:
            name: such as ``generator_matrix.csv``.

        Returns:
            A local path.

        Raises:
            InputError: it has no such file. The message lists those that it has.

        Examples:
            >>> import laserkoop as lk
            >>> run = lk.run("simulate", {"laser": "fast", "laser.duration_ns": 2000})
            >>> run.artifact("config.yaml").is_file()
            True
        """
        if not self.id:
            raise InputError(f"The run {self.name} never began, so it has no files. {self.error}")
        return self._store.artifact_path(self.id, name)


class Sweep(Run):
    """The parent run of a sweep, a study or the paper, with its children.

    `laserkoop.sweep` and `laserkoop.tune` give these. In a notebook it shows as its ranking.

    Attributes:
        runs: a `Run` for each row of `table`.
        best: the best setting's values of the varied keys, other than ``seed``. Over several
            seeds, the best setting is the one with the best mean.

    Examples:
        >>> import laserkoop as lk
        >>> short = {"laser": "fast", "laser.duration_ns": 3000}
        >>> sweep = lk.sweep("simulate", short, over={"laser.detuning_ghz": [-2, 2]})
        >>> sweep.best
        {'laser.detuning_ghz': 2}
    """

    def __init__(
        self,
        store: Store,
        id: str,
        summary: Report,
        rows: Sequence[tuple[Mapping[str, Any], Run]],
        best: Mapping[str, Any],
        config_dir: Path | None,
    ) -> None:
        super().__init__(store, id, config_dir)
        self._summary, self._rows = summary, rows
        self.runs, self.best = [run for _, run in rows], dict(best)

    @cached_property
    def table(self) -> "pd.DataFrame":
        """A pandas DataFrame, one row a run: the varied keys, ``status`` and the metrics."""
        return frame(self._rows)


def frame(rows: Sequence[tuple[Mapping[str, Any], Run]]) -> "pd.DataFrame":
    """Each run's keys, how it ended, and its metrics."""
    import pandas as pd

    keys = dict.fromkeys(key for values, _ in rows for key in values)
    names = sorted({name for _, run in rows for name in run.metrics})
    ends = ["run_id", "name", "error", "warnings"]
    cells = [
        {**values, "status": run.status, **run.metrics}
        | dict(zip(ends, (run.id, run.name, run.error, " ".join(run.warnings)), strict=True))
        for values, run in rows
    ]
    return pd.DataFrame(cells, columns=[*keys, "status", *names, *ends])


def _typed(key: str, text: str) -> Any:
    # MLflow keeps every param as text.
    if key == "seed" or ("." in key and (key not in TEXTS or text == "None" or text[:1] == "[")):
        with suppress(ValueError, SyntaxError):
            return ast.literal_eval(text)
    return text
