"""Hands jobs to the launcher that Hydra composed: serial, joblib or Slurm."""

import copy
import logging
import shutil
import subprocess
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from hydra._internal.callbacks import Callbacks
from hydra.core.hydra_config import HydraConfig
from hydra.core.plugins import Plugins
from hydra.types import HydraContext
from omegaconf import DictConfig, OmegaConf

from laserkoop.experiment.tracking.settings import Tracking
from laserkoop.problems import InputError, warn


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
        if OmegaConf.is_missing(node.sweep, "dir"):
            name = f"{time.strftime('%Y-%m-%d_%H-%M-%S')}_{uuid.uuid4().hex[:4]}"
            node.sweep.dir = str(tracking.folder / "hydra" / name).replace("${", r"\${")
        self.folder = Path(node.sweep.dir)
        if self.is_slurm:
            _check_slurm(tracking, self.folder)

    def launch(self, job: Callable[[int], str], count: int) -> list[str]:
        """Call `job` with 0 … count − 1, wherever the launcher runs things."""
        loader: Any = _Composed()
        context = HydraContext(config_loader=loader, callbacks=Callbacks(self._config))
        launcher = Plugins.instance().instantiate_launcher(context, _Task(job), self._config)
        logging.getLogger("submitit").setLevel(logging.ERROR)
        try:
            returns = launcher.launch([[] for _ in range(count)], initial_job_idx=0)
        except KeyboardInterrupt:
            self._cancel()
            raise
        except Exception as error:
            if self.is_serial:
                raise
            self._cancel()
            raise WorkerLost(str(error).strip().splitlines()[0]) from error
        finally:
            with suppress(OSError):
                self.folder.rmdir()  # only if the launcher kept no logs there
        return [returned.return_value for returned in returns]

    def _cancel(self) -> None:
        """Cancel the job arrays that this command submitted. Their ids name their folders."""
        if not self.is_slurm:
            return
        pattern = OmegaConf.select(self._config, "hydra.launcher.submitit_folder")
        if Path(pattern).name == "%j" and self.folder in Path(pattern).parents:
            folders = Path(pattern).parent.glob("[0-9]*")
            if ids := sorted({folder.name.partition("_")[0] for folder in folders}):
                subprocess.run(["scancel", "--quiet", *ids], check=False, timeout=30)


def _check_slurm(tracking: Tracking, folder: Path) -> None:
    if tracking.is_sqlite:
        warn(
            "Slurm jobs on different nodes would share one SQLite file, which network file "
            "systems can corrupt. Start `mlflow server`, and add tracking=server tracking.uri=…."
        )
    if shutil.which("sbatch") is None:
        raise InputError(
            "hydra/launcher=submitit_slurm needs Slurm's sbatch, which is not on the PATH. Run "
            "this on a login node, or use hydra/launcher=joblib."
        )
    if "%" in str(folder):
        raise InputError(
            "Slurm reads a % in its log path as a pattern. Set hydra.sweep.dir=FOLDER."
        )
