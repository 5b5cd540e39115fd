"""Hands jobs to the launcher that Hydra composed, with Hydra's callbacks and output folders."""

import time
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from hydra.core.plugins import Plugins
from hydra.core.utils import JobReturn, run_job
from hydra.errors import HydraException
from hydra.types import HydraContext, RunMode
from omegaconf import DictConfig, OmegaConf

from laserkoop.experiment.config import hydra_internals
from laserkoop.experiment.config.composer import Composer, Composition
from laserkoop.experiment.config.interpolation import literal, with_hydra
from laserkoop.experiment.config.settings import Settings
from laserkoop.experiment.config.tree import Config
from laserkoop.experiment.execution import slurm
from laserkoop.experiment.execution.point import Point
from laserkoop.experiment.tracking.settings import masked
from laserkoop.problems import InputError

Task = Callable[[int], Any]  # of a point's place among those launched


class WorkerLost(Exception):
    """A worker died, or a cluster job never reported."""


@dataclass(frozen=True)
class _Composed:
    """Stands in for Hydra's config loader. A job's only "override" is its place in `jobs`."""

    jobs: Sequence[tuple[Config, Mapping[str, Any]]]

    def load_sweep_config(self, master: DictConfig, overrides: list[str]) -> DictConfig:
        hydra = OmegaConf.masked_copy(master, "hydra")
        OmegaConf.copy_cache(master, hydra)
        return with_hydra(hydra, *self.jobs[int(overrides[0])])


@dataclass(frozen=True)
class _Numbered:
    task: Task
    first: int

    def __call__(self, _: DictConfig) -> Any:
        return self.task(HydraConfig.get().job.num - self.first)


def _whole(settings: Settings) -> Config:
    return literal(settings.to_config() | {"force": settings.force, "rank_by": settings.rank_by})


class Launcher:
    """One command's. `settings` are those of its first run."""

    def __init__(
        self, composer: Composer, plan: Composition, settings: Settings, many: bool
    ) -> None:
        self.composer, self._launched = composer, 0
        # Jobs are written to files, so they get no password.
        self._typed = {k: masked(v) if isinstance(v, str) else v for k, v in plan.typed.items()}
        node = plan.hydra.hydra
        self.is_serial = not many or "BasicLauncher" in node.launcher._target_
        self.is_slurm = many and "SlurmLauncher" in node.launcher._target_
        self._key = "hydra.sweep.dir" if many else "hydra.run.dir"
        raw: Any = OmegaConf.to_container(node)
        chosen = raw["sweep" if many else "run"]
        # Hydra copies the config several times for each job. Most commands need none of that.
        self._is_plain = self.is_serial and not (
            any(chosen.values())
            or any(raw[key] for key in ("callbacks", "output_subdir", "verbose"))
            or any(raw["job"][key] for key in ("chdir", "env_set"))
            or any(raw[key].get("root") for key in ("job_logging", "hydra_logging"))
        )
        if self._is_plain:
            return
        self._config = with_hydra(plan.hydra, _whole(settings), plan.typed)
        self._config.hydra.mode = RunMode.MULTIRUN if many else RunMode.RUN
        name = f"{time.strftime('%Y-%m-%d_%H-%M-%S')}_{uuid.uuid4().hex[:4]}"
        given = composer.resolver.select(self._config, self._key) if chosen["dir"] else None
        self._folder = Path(str(given or settings.tracking.folder / "hydra" / name)).absolute()
        self._is_scratch = not given
        OmegaConf.set_readonly(self._config.hydra, False)
        OmegaConf.update(self._config, self._key, literal(str(self._folder)))
        if many:  # a mistake in it would otherwise surface in every job
            trial = with_hydra(plan.hydra, _whole(settings), plan.typed)
            trial.hydra.job.num, trial.hydra.job.id = 0, "0"
            composer.resolver.select(trial, "hydra.sweep.subdir")
            OmegaConf.copy_cache(trial, self._config)
        if self.is_slurm:
            slurm.check(settings.tracking, self._folder)
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            self._callbacks = hydra_internals.callbacks(self._config)
        except OSError as error:
            key = self._key if given else "tracking.root"
            raise InputError(f"cannot hold {self._folder}: {error.strerror}.", key) from None
        except HydraException as error:
            self._tidy()
            raise InputError(f"cannot be made: {error}", "hydra.callbacks") from None

    def alone(self, work: Callable[[], Mapping[str, float]]) -> None:
        """A command's single run, which gives its metrics."""
        if self._is_plain:
            work()
            return
        event = {"config": self._config, "config_name": self.composer.command.config_name}
        self._callbacks.on_run_start(**event)
        try:
            returned = run_job(lambda _: work(), self._config, self._key, None, self._context([]))
            self._callbacks.on_run_end(**event, job_return=returned)
        finally:
            self._tidy()
        if isinstance(error := hydra_internals.value_of(returned), Exception):
            raise error

    @contextmanager
    def multirun(self) -> Iterator[None]:
        """Around a whole family. Its end is announced even if a job has failed."""
        if self._is_plain:
            yield
            return
        event = {"config": self._config, "config_name": self.composer.command.config_name}
        self._callbacks.on_multirun_start(**event)
        try:
            yield
        finally:
            self._callbacks.on_multirun_end(**event)
            self._tidy()

    def launch(self, task: Task, points: Sequence[Point]) -> list[Any]:
        """What `task` returns or raises for each point, wherever the launcher runs things."""
        if self._is_plain:
            return [_outcome(task, place) for place in range(len(points))]
        first, self._launched = self._launched, self._launched + len(points)
        numbered, context = _Numbered(task, first), self._context(points)
        launcher = Plugins.instance().instantiate_launcher(context, numbered, self._config)
        start = partial(launcher.launch, [[str(i)] for i in range(len(points))], first)
        try:
            returns: Sequence[JobReturn] = (
                slurm.watched(start, self._slurm_logs()) if self.is_slurm else start()
            )
        except Exception as error:
            if self.is_serial:
                raise
            raise WorkerLost(str(error).strip().splitlines()[0]) from error
        return [hydra_internals.value_of(returned) for returned in returns]

    def _context(self, points: Sequence[Point]) -> HydraContext:
        jobs = [(_whole(point.settings), self._typed | dict(point.varied)) for point in points]
        loader: Any = _Composed(jobs)
        return HydraContext(config_loader=loader, callbacks=self._callbacks)

    def _tidy(self) -> None:
        if self._is_scratch:
            with suppress(OSError):
                self._folder.rmdir()  # only if the launcher kept no logs there

    def _slurm_logs(self) -> Path | None:
        """Where submitit makes a folder for each job, unless that may hold other commands' too."""
        pattern = Path(self._config.hydra.launcher.submitit_folder)
        return pattern.parent if pattern.name == "%j" and self._folder in pattern.parents else None


def _outcome(task: Task, place: int) -> Any:
    try:
        return task(place)
    except Exception as error:
        return error
