"""Rigol .wfm and .bin, whose layout differs with each family of instruments."""

import contextlib
import io
from pathlib import Path

from laserkoop.problems import check_memory
from laserkoop.readers import limits
from laserkoop.readers.scopes.waveform import Waveform

_UNITS = {"v": "V", "a": "A", "w": "W"}


def read(path: Path, name: str) -> list[Waveform]:
    from RigolWFM import Wfm, detect_model

    # The library makes a value and a time, of 8 bytes each, from each byte of up to 4 channels.
    size = path.stat().st_size
    limits.check_rows(name, size / 16, 1)
    check_memory(32 * size, f"Reading {name}", limits.REMEDY)
    with path.open("rb") as file:
        model = "DHO" if file.read(1) == b"\2" else detect_model(str(path))  # it goes by the name
    with contextlib.redirect_stderr(io.StringIO()):  # it prints what is raised below
        channels = Wfm.from_file(str(path), model).channels
    return [
        Waveform(
            channel.name.replace(" ", ""),
            _UNITS.get(getattr(channel.unit, "name", ""), ""),
            [channel.volts],
            float(f"{channel.seconds_per_point:.7g}"),  # stored in single precision
            float(channel.times[0]),
        )
        for channel in channels
        if channel.volts is not None
    ]
