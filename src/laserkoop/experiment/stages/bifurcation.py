"""The bifurcation diagram, from a sweep of `stage=dynamics` over one key."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from laserkoop.experiment.results.report import Report
from laserkoop.experiment.results.result import Result, RunRecord
from laserkoop.experiment.stages.dynamics import LIGHT_LABEL, LIGHT_UNIT, MAXIMA
from laserkoop.experiment.tracking.store import Store
from laserkoop.plots.canvas import png
from laserkoop.plots.dynamics import bifurcation

_EXPONENT = "dynamics/lyapunov_per_ns"


def summarise(
    runs: Sequence[tuple[Any, RunRecord]], store: Store, report: Report, result: Result
) -> None:
    """Each run comes with its point. Seeds are laid over each other, to show rival attractors."""
    finished = [(point, record) for point, record in runs if record.finished]
    varied = [point.varied for point, _ in finished]
    keys = [
        key
        for key in next(iter(varied), ())
        if key != "seed" and len({repr(one.get(key)) for one in varied}) > 1
    ]
    if len(keys) != 1 or any(type(one.get(keys[0])) not in (int, float) for one in varied):
        report.paragraph("A bifurcation diagram needs one swept key besides seed, with numbers.")
        return
    (key,) = keys
    simulated = all(_EXPONENT in record.metrics for _, record in finished)
    maxima, exponents = [], []
    for point, record in finished:
        value = point.varied[key]
        maxima.append((value, np.array(store.artifact(record.id, MAXIMA).splitlines()[1:], float)))
        if simulated:
            exponents.append((value, record.metrics[_EXPONENT], record.metrics[f"{_EXPONENT}_se"]))
    rows = ((value, height) for value, some in maxima for height in some.tolist())
    result.add_table("bifurcation.csv", [key, "maximum"], rows)
    shown = [(value, some / (LIGHT_UNIT if simulated else 1)) for value, some in maxima]
    label = f"maxima of {LIGHT_LABEL}" if simulated else "maxima"
    result.files["bifurcation.png"] = png(bifurcation(key, shown, label, np.array(exponents)))
    report.heading("Bifurcation diagram")
    report.figure(
        result.files["bifurcation.png"],
        "The first column's local maxima. One mark is a steady or periodic output, and a band is "
        "quasi-periodic or chaotic. An exponent above zero means chaos.",
    )
