"""The one entry point. It imports little, so that --help answers at once."""

import argparse
import gc
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

import laserkoop
from laserkoop.experiment.config.stages import STAGES
from laserkoop.problems import InputError, nearest

MANUAL = """\
laserkoop: delay-coupled chaotic lasers, their stochastic models by generator EDMD, and the
two-armed bandit that both can play. Every run is logged to MLflow.

usage: laserkoop [STAGE] [GROUP=OPTION ...] [KEY=VALUE ...] [FLAGS]
       laserkoop ui [--port 5000] [tracking.root=FOLDER]

Stages (a bare word is short for stage=WORD)
  simulate   make or read the data; its leader and spell distributions
  fit        ... then preprocess it and fit a model
  evaluate   ... then sample the model and compare it with unseen data
  bandit     play the bandit with the lasers and with their models
  all        evaluate and bandit in one run (the default)
  tune       search hyperparameters with Optuna
  paper      every figure and table of the paper, and a report

Groups (default first) and their main keys
  laser          paper, fast, noisy    detuning_ghz kappa1_per_ns delay_ns duration_ns step_ps
  data           laser, scope, series  path columns dt delay_ns export
  preprocessing  lowpass, highpass, dense, none    cutoff order threshold
  gedmd          paper, weak, delay    lam beta n_points degree candidates
  bandit         paper                 probabilities plays cycles sources
  tracking       local, server         root uri experiment cache_gb
  tune           default               trials metric space
  sweep          detuning, coupling, preprocessing, gedmd, probabilities
  hydra/launcher basic, joblib, submitit_slurm
  At the top level: seed=0, force=false, rank_by=METRIC.
  Laser time is in ns, and rates and frequencies are per ns, which is GHz.

Flags
  -m, --multirun      sweep every key that has several values; finished points are kept
  --config FILE       start from a run's config.yaml, or from any YAML file of values
  --config-dir DIR    a folder of your own options, such as DIR/laser/mine.yaml
  --config-name NAME  a primary config of your own in that folder
  --cfg job           print every key and its value, and run nothing
  --version, --help

Examples
  laserkoop
  laserkoop fit preprocessing=dense gedmd.degree=6
  laserkoop -m evaluate gedmd.lam=1e-7,1e-6 gedmd.beta=0.5,1,2 hydra/launcher=joblib
  laserkoop sweep=detuning
  laserkoop evaluate data=scope data.path=capture.csv data.delay_ns=36.64
  laserkoop fit data=series data.path=school.csv data.dt=0.12

Exit status: 0 done; 1 a run or the store failed; 2 a mistake in the input; 130 or 143 stopped.
"""

_FIRST_WORDS = (*STAGES, "ui")


class _Parser(argparse.ArgumentParser):
    def format_help(self) -> str:
        return MANUAL

    def error(self, message: str) -> NoReturn:
        hint = " Keys take no dashes: write KEY=VALUE." * message.startswith("unrecognized")
        raise InputError(f"{message}.{hint} See laserkoop --help.")


def _parse(argv: Sequence[str]) -> argparse.Namespace:
    parser = _Parser(allow_abbrev=False)
    parser.add_argument("words", nargs="*")
    parser.add_argument("-m", "--multirun", action="store_true")
    parser.add_argument("--config", type=Path)
    parser.add_argument("--config-dir", "-cd", type=Path)
    parser.add_argument("--config-name", "-cn", default="config")
    parser.add_argument("--cfg", "-c", choices=["job", "hydra", "all"])
    parser.add_argument("--port", type=int)
    parser.add_argument("--version", action="version", version=laserkoop.__version__)
    arguments = parser.parse_intermixed_args(argv)
    bare = [word for word in arguments.words if "=" not in word and not word.startswith("~")]
    for word in bare:
        if word not in _FIRST_WORDS:
            hint = nearest(word, _FIRST_WORDS) or (
                " Write a key as in sweep=detuning, with no spaces around the =, and put a value "
                "that has spaces in quotes."
            )
            raise InputError(f"{word!r} is neither a stage nor KEY=VALUE.{hint}")
    if len(bare) > 1:
        raise InputError(f"Give one stage, not {' and '.join(bare)}.")
    arguments.ui = bare == ["ui"]
    if arguments.port is not None and not arguments.ui:
        raise InputError("--port goes with laserkoop ui.")
    words = [word for word in arguments.words if word != "ui"]
    arguments.words = [f"stage={word}" if word in bare else word for word in words]
    return arguments


def _run(arguments: argparse.Namespace) -> None:
    from laserkoop.experiment import driver
    from laserkoop.experiment.config.composer import Command

    command = Command(
        arguments.words,
        arguments.multirun,
        arguments.config_dir,
        arguments.config_name.removesuffix(".yaml"),
        arguments.config,
    )
    if arguments.cfg:
        driver.show_config(command, arguments.cfg)
    elif arguments.ui:
        driver.open_ui(command, 5000 if arguments.port is None else arguments.port)
    else:
        driver.run(command)


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # Greek letters, on a terminal that lacks them
    try:
        arguments = _parse(sys.argv[1:] if argv is None else argv)
    except InputError as error:
        return _fail(error, 2)
    # Our own threads do the parallel work. BLAS's would only spin beside them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(50_000)  # the imports make many objects and no garbage

    from laserkoop.cli.console import Display
    from laserkoop.experiment.execution.stopping import stoppable
    from laserkoop.experiment.tracking.settings import RunsFailed, StoreError
    from laserkoop.problems import listening
    from laserkoop.support import progress

    display = Display()
    try:
        with stoppable(), progress.showing(display), listening(display.warn):
            _run(arguments)
    except InputError as error:
        return _fail(error, 2)
    except (StoreError, RunsFailed) as error:
        return _fail(error, 1)
    except MemoryError:
        return _fail("Out of memory. Use a shorter record, fewer cycles or fewer workers.", 1)
    except BrokenPipeError:
        return 141
    except KeyboardInterrupt as stop:
        display.say("Stopped. Finished work is kept, and the same command resumes.")
        return int(getattr(stop, "status", 130))
    return 0


def _fail(problem: object, status: int) -> int:
    from laserkoop.cli.console import printable

    print(f"Error: {printable(str(problem))}", file=sys.stderr)
    return status
