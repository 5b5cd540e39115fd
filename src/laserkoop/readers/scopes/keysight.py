"""Keysight and Agilent .bin: every channel, with a record for each segment of each."""

from pathlib import Path
from typing import Any

import numpy as np

from laserkoop.readers.scopes.waveform import Waveform, not_a_record, stream, text

_UNITS = {1: "V", 2: "s", 4: "A", 5: "dB", 6: "Hz"}
_NORMAL, _EXTREMES = 1, (2, 3)  # kinds of buffer; the others hold counts and digital lines


def read(path: Path, name: str) -> list[Waveform]:
    from RigolWFM.agilent_agxx_bin import AgilentAgxxBin

    with stream(path) as source:
        records = AgilentAgxxBin(source).waveforms
    channels: dict[str, tuple[Any, list[np.ndarray]]] = {}
    for record in records:
        header = record.wfm_header
        for buffer in record.buffers:
            kind = buffer.data_header.buffer_type
            if kind in _EXTREMES:
                raise not_a_record(name, "the minima and maxima of peak detection")
            if kind == _NORMAL:
                codes = np.frombuffer(buffer.data_raw, "<f4")
                if len(codes) != header.n_pts:
                    raise ValueError("its header states two different lengths")
                label = text(header.waveform_label.encode())
                channels.setdefault(label, (header, []))[1].append(codes)
    return [
        Waveform(
            label,
            _UNITS.get(header.y_units, ""),
            segments,
            float(f"{header.x_increment:.12g}"),
            header.x_origin,
            _UNITS.get(header.x_units, ""),
        )
        for label, (header, segments) in channels.items()
    ]
