"""Hands jobs to the launcher that Hydra composed: serial, joblib or Slurm."""

import copy
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from hydra._internal.callbacks import Callbacks
from hydra.core.hydra_config import HydraConfig
from hydra.core.plugins import Plugins
from hydra.types import HydraContext
from omegaconf import DictConfig

from laserkoop.experiment.execution import slurm
from laserkoop.experiment.tracking.settings import Tracking


class WorkerLost(Exception):
    """A worker died, or a cluster job never reported."""


class _Composed:
    """Stands in for Hydra's config loader. Jobs carry their settings, ready composed."""

    def load_sweep_config(self, master: DictConfig, overrides: list[str]) -> DictConfig:
        return copy.deepcopy(master)


class _Task:
    def __init__(self, job: Callable[[int], str]) -> None:
        self._job = job

    def __call__(self, _: DictConfig) -> str:
        return self._job(HydraConfig.get().job.num)


class Launcher:
    def __init__(self, hydra: DictConfig, tracking: Tracking) -> None:
        self._config = copy.deepcopy(hydra)
        node = self._config.hydra
        self.is_serial = "BasicLauncher" in node.launcher._target_
        self.is_slurm = "SlurmLauncher" in node.launcher._target_
        if not node.sweep.dir:
            name = f"{time.strftime('%Y-%m-%d_%H-%M-%S')}_{uuid.uuid4().hex[:4]}"
            node.sweep.dir = str(tracking.folder / "hydra" / name).replace("${", r"\${")
        self.folder = Path(node.sweep.dir)
        if self.is_slurm:
            slurm.check(tracking, self.folder)

    def launch(self, job: Callable[[int], str], count: int) -> list[str]:
        """Call `job` with 0 … count − 1, wherever the launcher runs things."""
        loader: Any = _Composed()
        context = HydraContext(config_loader=loader, callbacks=Callbacks(self._config))
        launcher = Plugins.instance().instantiate_launcher(context, _Task(job), self._config)
        start = partial(launcher.launch, [[] for _ in range(count)], initial_job_idx=0)
        try:
            returns = slurm.watched(start, self._slurm_logs()) if self.is_slurm else start()
        except Exception as error:
            if self.is_serial:
                raise
            raise WorkerLost(str(error).strip().splitlines()[0]) from error
        finally:
            with suppress(OSError):
                self.folder.rmdir()  # only if the launcher kept no logs there
        return [returned.return_value for returned in returns]

    def _slurm_logs(self) -> Path | None:
        """Where submitit makes a folder for each job, unless that may hold other commands' too."""
        pattern = Path(self._config.hydra.launcher.submitit_folder)
        return pattern.parent if pattern.name == "%j" and self.folder in pattern.parents else None
