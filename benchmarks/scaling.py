"""Time and memory at the usual size and at ten times it.

python benchmarks/scaling.py [record] [cycles] [store] [capture] [tracking]
"""

import tempfile
import time
from pathlib import Path

import numpy as np
import pyarrow as pa
from harness import Usage, chosen, command, header, row, warm_store
from pyarrow import csv

import laserkoop as lk
from laserkoop.experiment.results.result import Result
from laserkoop.experiment.tracking.settings import Tracking
from laserkoop.experiment.tracking.store import PARENT, POINT, Store, open_store


def compare(work: str, usual: Usage, tenfold: Usage) -> None:
    cells = [f"{usage.seconds:.0f} s, {usage.peak_gb:.2f} GB" for usage in (usual, tenfold)]
    row(work, *cells, f"{tenfold.seconds / usual.seconds:.1f}×")


def record(root: Path) -> None:
    runs = [command(root, "evaluate", f"laser.duration_ns={ns}", "force=true") for ns in (3e4, 3e5)]
    compare("`evaluate` on 30 µs (300,000 points)", *runs)


def cycles(root: Path) -> None:
    words = ["bandit", "laser=fast", "bandit.sources=[laser]", "force=true"]
    compare(
        "The laser bandit at 5 ps, 100 cycles",
        *(command(root, *words, f"bandit.cycles={n}") for n in (100, 1000)),
    )


def store(root: Path) -> None:
    """Filler runs with the params and metrics of a real one stand in for a long history."""
    words, usages = ["-m", "simulate", "laser=fast", "laser.duration_ns=2000", "seed=0,1,2"], []
    runs = Store(Tracking(root=str(root)))
    filler = Result(metrics={f"filler/{n}": n for n in range(40)})
    for count in (100, 900):
        for number in range(count):
            with runs.run("filler", {POINT: f"{count}-{number}"}) as run_id:
                runs.log_params(run_id, {f"key{n}": n for n in range(40)})
                runs.log(run_id, filler)
        usages.append(command(root, *words, "force=true"))
    compare("A 3-point sweep into a store of 100 runs", *usages)


def tracking(root: Path) -> None:
    """Opening the store, looking a point up, and logging it with the files of a real run."""
    real = Store(Tracking(root=str(root)))
    run = next(run for run in real.search({}) if "model.npz" in real.artifact_names(run.id))
    files = {name: real.artifact(run.id, name) for name in real.artifact_names(run.id)}
    result, seconds = Result(metrics=dict(run.metrics), files=files), []
    with tempfile.TemporaryDirectory() as folder:
        settings = Tracking(root=folder)
        with open_store(settings).run("sweep", {}) as parent:
            for number in range(1000):
                start, runs = time.perf_counter(), open_store(settings)
                runs.points([str(number)])
                with runs.run("point", {POINT: str(number), PARENT: parent}) as run_id:
                    runs.log_params(run_id, run.params)
                    runs.log(run_id, result)
                seconds.append(time.perf_counter() - start)
    usual, tenfold = np.median(seconds[:100]), np.median(seconds[-100:])
    cells = [f"{1000 * value:.0f} ms" for value in (usual, tenfold)]
    row("Tracking alone, for one point of a 100-point sweep", *cells, f"{tenfold / usual:.1f}×")


def capture(root: Path) -> None:
    light = lk.CoupledLasers(step_ps=5).intensities(50_000, sampling_ns=0.025).values
    volts, usages = np.round(light / light.max() * 255) / 500, []
    for repeats in (1, 10):
        path = root / f"capture-{repeats}.csv"
        with path.open("wb") as file:
            for part in range(repeats):
                times = (25 * (part * len(volts) + np.arange(len(volts)))) / 1e12
                table = pa.table({"Time (s)": times, "CH1": volts[:, 0], "CH2": volts[:, 1]})
                csv.write_csv(table, file, csv.WriteOptions(include_header=part == 0))
        usages.append(command(root, "simulate", "data=scope", f"data.path={path}"))
    compare("`simulate` on a capture of 2 million rows", *usages)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (record, cycles, store, capture, tracking)}
    names = chosen(list(parts))
    header("Work", "As given", "Ten times as large", "Time ratio")
    with warm_store() as root:
        for name in names:
            parts[name](root)
