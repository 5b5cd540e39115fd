"""Results on standard output."""

import shlex
import sys
from collections.abc import Iterable, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from laserkoop.experiment.execution.display import printable
from laserkoop.experiment.execution.runs import Run, Sweep
from laserkoop.experiment.results.report import shown
from laserkoop.experiment.tracking.links import ui_command

_LONGEST_PRINTED_EQUATIONS = 2500


def line(text: str = "") -> None:
    print(printable(text), flush=True)


def table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    drawn = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name in header:
        drawn.add_column(Text(printable(name)), overflow="fold")
    for row in rows:
        drawn.add_row(*(Text(printable(shown(cell))) for cell in row))
    line()
    Console(width=None if sys.stdout.isatty() else 250).print(drawn)
    line()


def show(run: Run, program: str) -> None:
    """A finished command: its summary, its files, and how to open it."""
    store, is_parent = run._store, isinstance(run, Sweep)
    files = store.artifact_names(run.id)
    if "equations.txt" in files:
        equations = store.artifact(run.id, "equations.txt")
        if len(equations) <= _LONGEST_PRINTED_EQUATIONS:
            line(equations.decode().rstrip())
    for block in run._summary.blocks:
        if block["type"] == "table":
            table(block["header"], block["rows"])
        if block["text"]:
            line(block["text"])
    folder = store.artifacts_folder(run.id)
    if "best.yaml" in files:
        best = shlex.quote(str(folder / "best.yaml")) if folder else "best.yaml (an artifact)"
        own = f" --config-dir {shlex.quote(str(run._config_dir))}" if run._config_dir else ""
        line(f"Run the winner with: {program} --config {best}{own}")
    if folder:
        line(f"Report: {folder / 'report.html'}" if is_parent else f"Files: {folder}")
    if store.tracking.is_server:
        line(f"Open: {store.link(run.id)}")
        return
    line(f"Open with: {ui_command(store.tracking, program)}")
    if is_parent:
        line(f"Its runs, ranked, are then at: {store.link(run.id)}")
