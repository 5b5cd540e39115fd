"""What a user waits for: whole commands, from start-up to exit.

python benchmarks/commands.py [job] [sweep] [points]
"""

from pathlib import Path

import numpy as np
from harness import chosen, command, header, row, warm_store


def job(root: Path) -> None:
    for work, words in (
        ("The main job, from an empty cache", ["force=true"]),
        ("The same, wholly cached", []),
        ("`evaluate`, wholly cached", ["evaluate"]),
        ("`evaluate` with a new fit on cached records", ["evaluate", "gedmd.beta=1.5"]),
    ):
        row(work, f"{command(root, *words).seconds:.1f} s")


def sweep(root: Path) -> None:
    grid = ["gedmd.lam=1e-7,3e-7,1e-6,3e-6,1e-5", "gedmd.beta=0.5,1,2,4"]
    seconds = command(root, "-m", "evaluate", *grid, "hydra/launcher=joblib", "force=true").seconds
    row("A 20-point sweep of `evaluate` with joblib", f"{seconds:.1f} s")
    row("One point of it", f"{seconds / 20:.2f} s")


def points(root: Path) -> None:
    """A stage so cheap that figures and logging are nearly all of it."""
    np.savetxt(root / "x.csv", np.random.default_rng(0).normal(size=200))
    words = ["-m", "simulate", "data=series", f"data.path={root}/x.csv", "hydra/launcher=joblib"]
    for count in (100, 1000):
        seconds = command(root, *words, f"data.dt=range({count},{2 * count})").seconds
        row(f"One point of a cheap {count:,}-point sweep", f"{seconds / count:.3f} s")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (job, sweep, points)}
    names = chosen(list(parts))
    header("Work", "Takes")
    with warm_store() as root:
        for name in names:
            parts[name](root)
