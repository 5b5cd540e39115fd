"""CPU time to read a capture of two channels in each format, against the same samples as CSV.

    python benchmarks/readers.py [SAMPLES]

SAMPLES is for each channel, 20 million by default. The files take 1 GB at a time.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import h5py
import numpy as np
import pyarrow as pa
from harness import header, row
from pyarrow import csv

from laserkoop.readers.channels import read_channels

sys.path.append(str(Path(__file__).parents[1] / "tests" / "helpers"))
import captures

Writer = Callable[[np.ndarray, Path], object]


def as_csv(codes: np.ndarray, path: Path) -> None:
    """Without a time column, which is the shortest text and the quickest to read."""
    first, second = captures.volts(codes[:, 0])
    with path.open("wb") as file:
        file.write(b"Sample Interval (s),%r\n" % captures.STEP)
        csv.write_csv(pa.table({"CH1": first, "CH2": second}), file)


def as_hdf5(codes: np.ndarray, path: Path) -> None:
    with h5py.File(path, "w") as file:
        file["CH1"], file["CH2"] = captures.volts(codes[:, 0])
        file.attrs.update(dt=captures.STEP, time_unit="s")


def as_matlab(codes: np.ndarray, path: Path) -> None:
    first, second = captures.volts(codes[:, 0])
    variables = {"CH1": first, "CH2": second, "dt": captures.STEP, "time_unit": "s"}
    captures.matlab73(path, variables, compression="gzip")


def saved(content: Callable[[np.ndarray], bytes]) -> Writer:
    return lambda codes, path: path.write_bytes(content(codes))


# A writer, and whether it takes one channel to a file.
FORMATS: dict[str, tuple[Writer, bool]] = {
    "CSV": (as_csv, False),
    "LeCroy .trc": (saved(captures.lecroy), True),
    "LeCroy .trc, 1,000 segments": (saved(lambda c: captures.lecroy(c.reshape(1000, -1))), True),
    "Tektronix .wfm": (saved(captures.tektronix), True),
    "Tektronix .isf": (saved(captures.isf), True),
    "Keysight .bin": (saved(lambda codes: captures.keysight(captures.volts(codes))), False),
    "Rigol .wfm": (saved(captures.rigol), False),
    "HDF5": (as_hdf5, False),
    "MATLAB v7.3, compressed": (as_matlab, False),
}


def cpu_seconds(name: str, codes: np.ndarray) -> float:
    """The least of two reads. The first also loads the libraries."""
    write, one_each = FORMATS[name]
    with tempfile.TemporaryDirectory() as folder:
        parts = list(codes) if one_each else [codes]
        paths = [Path(folder, str(at)) for at in range(len(parts))]
        for part, path in zip(parts, paths, strict=True):
            write(part, path)
        times = []
        for _ in range(2):
            start = time.process_time()
            values = read_channels(paths).series.values
            times.append(time.process_time() - start)
    if not np.array_equal(values.T, captures.volts(codes[:, 0])):
        raise SystemExit(f"{name} did not read back as it was written.")
    return min(times)


def main() -> None:
    samples = 1000 * round(float(sys.argv[1]) / 1000) if sys.argv[1:] else 20_000_000
    codes = np.random.default_rng(0).integers(-120, 120, (2, 1, samples), dtype=np.int16)
    header("Format", "CPU seconds", "Against CSV")
    times = {}
    for name in FORMATS:
        times[name] = cpu_seconds(name, codes)
        row(name, f"{times[name]:.2f}", f"{times[name] / times['CSV']:.2f}")


if __name__ == "__main__":
    main()
