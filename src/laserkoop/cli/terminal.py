"""Results on standard output."""

import os
import shlex
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from laserkoop.cli.console import printable
from laserkoop.experiment.results.report import shown
from laserkoop.experiment.tracking.settings import Tracking
from laserkoop.experiment.tracking.store import Store

# A label, then the metric of the data or lasers and that of the model.
_ROWS = (
    ("delay (ns)", "data/delay_ns", ""),
    ("leader share", "data/leader_share", "model/leader_share"),
    ("peak shift", "data/peak_shift", "model/peak_shift"),
    ("spell exponent", "data/spell_exponent", "model/spell_exponent"),
    ("share of spells near τ", "data/spell_peak_share", "model/spell_peak_share"),
    ("KS from unseen data, C1 − C2", "ks/leader_floor", "ks/leader"),
    ("KS from unseen data, spells", "ks/spells_floor", "ks/spells"),
    ("KS from unseen data, marginals", "ks/marginal_floor", "ks/marginal"),
    ("KS from training data", "", "model/training_ks"),
    ("share of steps with A indefinite", "", "model/indefinite_share"),
    ("autocorrelation error", "", "model/autocorrelation_error"),
    ("samples", "data/samples", ""),
    ("terms", "", "model/terms"),
    ("bandit ATR", "bandit/laser/atr", "bandit/model/atr"),
    ("bandit ACT (plays)", "bandit/laser/act", "bandit/model/act"),
    ("bandit p̄1", "bandit/laser/p1", "bandit/model/p1"),
    ("bandit p̄2", "bandit/laser/p2", "bandit/model/p2"),
)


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


def with_error(metrics: Mapping[str, float], name: str) -> str | None:
    if name not in metrics:
        return None
    error = metrics.get(f"{name}_se")
    return shown(metrics[name]) + ("" if error is None else f" ± {float(f'{error:.2g}'):g}")


def data_against_model(metrics: Mapping[str, float], data_label: str) -> None:
    rows = [[label, *(with_error(metrics, name) for name in names)] for label, *names in _ROWS]
    columns = [0] + [place for place in (1, 2) if any(row[place] for row in rows)]
    header = ["", data_label, "model"]
    table([header[c] for c in columns], ([row[c] for c in columns] for row in rows if any(row[1:])))


def where_to_look(store: Store, run_id: str, file: str = "") -> None:
    """The run's files, and the command or address that opens it."""
    tracking, usual = store.tracking, Tracking()
    if folder := store.artifacts_folder(run_id):
        line(f"{'Report' if file else 'Files'}: {folder / file}")
    if tracking.is_server:
        line(f"Open: {tracking.public_uri}/#/experiments/{store.experiment_id}/runs/{run_id}")
        return
    keys = [k for k in ("root", "uri", "experiment") if getattr(tracking, k) != getattr(usual, k)]
    words = [f"tracking.{key}={shlex.quote(getattr(tracking, key))}" for key in keys]
    line(f"Open with: {' '.join([program(), 'ui', *words])}")


def program() -> str:
    # scripts/run sets this, because its .venv is not on the user's PATH.
    return shlex.quote(os.environ.get("LASERKOOP_PROGRAM", "laserkoop"))
