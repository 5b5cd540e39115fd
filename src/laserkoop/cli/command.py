"""The one entry point. It imports little, so that --help answers at once."""

import argparse
import gc
import os
import shlex
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING

from laserkoop.cli.arguments import parse
from laserkoop.problems import InputError

if TYPE_CHECKING:
    from laserkoop.experiment.config.composer import Command


def program() -> str:
    # scripts/run sets this, because its .venv is not on the user's PATH.
    return shlex.quote(os.environ.get("LASERKOOP_PROGRAM", "laserkoop"))


def _run(arguments: argparse.Namespace) -> None:
    from laserkoop.experiment.config.composer import Command

    command = Command(
        arguments.words,
        arguments.multirun,
        arguments.config_dir,
        arguments.config_name.removesuffix(".yaml"),
        arguments.config,
        arguments.config_path,
    )
    if arguments.cfg or arguments.info or arguments.shell_completion or arguments.ui:
        _without_running(command, arguments)
        return
    from laserkoop.cli import terminal
    from laserkoop.experiment import driver
    from laserkoop.experiment.tracking import provenance
    from laserkoop.experiment.tracking.settings import RunsFailed

    with provenance.commanded(arguments.typed):
        outcome = driver.run(command)
    terminal.show(outcome, program())
    if outcome.status != "FINISHED":
        raise RunsFailed(outcome.error)


def _without_running(command: "Command", arguments: argparse.Namespace) -> None:
    from laserkoop.cli import inspection
    from laserkoop.experiment.config.composer import composing

    with composing(command) as composer:
        if arguments.shell_completion:
            inspection.complete(composer, program())
        elif arguments.info:
            inspection.show_info(composer, arguments.info)
        elif arguments.cfg:
            inspection.show_config(composer, arguments.cfg, arguments.package, arguments.resolve)
        else:
            from laserkoop.cli.ui import serve

            port = 5000 if arguments.port is None else arguments.port
            serve(composer.settings({}).tracking, port)


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # Greek letters, on a terminal that lacks them
    try:
        arguments = parse(sys.argv[1:] if argv is None else argv)
    except InputError as error:
        return _fail(error, 2)
    # Our own threads do the parallel work. BLAS's would only spin beside them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(50_000)  # the imports make many objects and no garbage

    from laserkoop.experiment.execution.display import Display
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
    from laserkoop.experiment.execution.display import printable

    print(f"Error: {printable(str(problem))}", file=sys.stderr)
    return status
