"""What every oscilloscope's file holds, and the table that it makes."""

import io
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from laserkoop.problems import InputError, warn
from laserkoop.readers import limits, units
from laserkoop.readers.preamble import Preamble, Step
from laserkoop.readers.table import OVERLOAD, SKEW, Body, Column, Kind, Table
from laserkoop.support import progress

_BLOCK = 1 << 19


@dataclass(frozen=True)
class Waveform:
    """One channel: value = gain × code + offset."""

    name: str
    unit: str
    segments: Sequence[np.ndarray]  # the codes of each trigger
    step: float
    start: float
    time_unit: str = "s"
    gain: float = 1.0
    offset: float = 0.0
    overloads: Sequence[float] = ()  # the codes that mark a sample as out of range or void


def tabulate(name: str, waveforms: Sequence[Waveform]) -> Table:
    """The channels that are sampled as the first one is."""
    timed = [w for w in waveforms if units.time_unit(w.time_unit or "s")]
    if not timed:
        raise InputError(f"{name} holds no analogue waveform against time. Save a channel.")
    first = timed[0]
    lengths = [len(segment) for segment in first.segments]
    for waveform in timed:
        numbers = (waveform.step, waveform.start, waveform.gain, waveform.offset)
        if not all(map(math.isfinite, numbers)) or not 1e-18 < waveform.step < 1e9:
            raise ValueError(
                f"it states a step of {waveform.step:g} and a gain of {waveform.gain:g}"
            )
    used = [
        w
        for w in timed
        if [len(segment) for segment in w.segments] == lengths
        and math.isclose(w.step, first.step, rel_tol=1e-7)
    ]
    limits.check_columns(name, len(used))
    left = [w.name for w in waveforms if not any(w is other for other in used)]
    notes = [f"Not used: {', '.join(left)} (sampled unlike {first.name})."] * bool(left)

    def load(clock: int | None, channels: Sequence[int], ids: Sequence[int]) -> Body:
        chosen = [used[i] for i in channels]
        for other in chosen:
            if abs(apart := other.start - chosen[0].start) > SKEW * first.step:
                warn(
                    f"{name}: channel {other.name} was sampled {units.quantity(abs(apart), unit)} "
                    f"{'after' if apart > 0 else 'before'} channel {chosen[0].name}, which is "
                    f"{abs(apart) / first.step:.2f} steps. Samples are paired in their order, so "
                    f"for these two lasers add {-units.convert(apart, unit, 'ps'):.1f} to "
                    "data.skew_ps."
                )
        starts = np.unique(np.cumsum(lengths))[:-1]
        return Body(
            None, _values(name, chosen), lambda r: f"sample {r + 1}", starts=starts[starts > 0]
        )

    unit = units.time_unit(first.time_unit or "s")
    preamble = Preamble((Step(first.step, unit, "the file's header"),), unit, first.start)
    columns = [Column(w.name, Kind.NUMBER, w.unit, w.name) for w in used]
    return Table(name, columns, load, preamble, notes, only_signals=True)


def _values(name: str, waveforms: Sequence[Waveform]) -> np.ndarray:
    rows = sum(map(len, waveforms[0].segments))
    limits.check_rows(name, rows, len(waveforms))
    values = np.empty((rows, len(waveforms)))
    with progress.task(f"Reading {name}", values.size) as advance:
        for column, waveform in zip(values.T, waveforms, strict=True):
            end = 0
            for segment in waveform.segments:
                for at in range(0, len(segment), _BLOCK):
                    codes = segment[at : at + _BLOCK]
                    block = codes.astype(np.float64) * waveform.gain + waveform.offset
                    for mark in waveform.overloads:
                        block[codes == mark] = OVERLOAD
                    column[end : end + len(block)] = block
                    end += len(block)
                    advance(len(block))
    return values


@contextmanager
def stream(path: Path, skip: int = 0) -> Iterator[Any]:
    """The file for one of RigolWFM's parsers. A length beyond its end allocates nothing."""
    from kaitaistruct import KaitaiStream

    size = path.stat().st_size

    class Bounded(io.BufferedReader):
        def read(self, length: int | None = -1, /) -> bytes:
            return super().read(min(-1 if length is None else length, size))

    with Bounded(io.FileIO(path)) as file:
        file.seek(skip)
        yield KaitaiStream(file)


def samples(path: Path, at: int, number: int, dtype: str, name: str) -> np.ndarray:
    """`number` codes from byte `at`, read only once they are known to be there."""
    needed, size = at + number * np.dtype(dtype).itemsize, path.stat().st_size
    if min(at, number) < 0 or needed > size:
        raise EOFError(f"its header calls for {needed:,} bytes, and it has {size:,}")
    limits.check_rows(name, number, 1)
    return np.fromfile(path, dtype, number, offset=at)


def text(raw: bytes) -> str:
    """A field that ends at its first zero."""
    return "".join(filter(str.isprintable, raw.partition(b"\0")[0].decode("latin-1"))).strip()


def single(number: float) -> float:
    """The decimal that was stored in single precision: 1e-9, not 9.99999972e-10."""
    return float(str(np.float32(number)))


def not_a_record(name: str, what: str) -> InputError:
    return InputError(
        f"{name} holds {what}, not one value for each time. Capture in sample mode, "
        "and save the channel itself."
    )
