"""Tektronix .wfm: one channel, with a segment for each frame of a FastFrame capture."""

from pathlib import Path

import numpy as np

from laserkoop.readers.scopes.waveform import Waveform, not_a_record, samples, stream, text

_TYPES = ("i2", "i4", "u4", "u8", "f4", "f8", "u1", "i1")
_VECTOR = 2  # the data type of an analogue waveform
_TRAILER_BYTES = 1 << 16


def read(path: Path, name: str) -> list[Waveform]:
    from RigolWFM.tektronix_wfm_001_be_wfm import TektronixWfm001BeWfm
    from RigolWFM.tektronix_wfm_001_le_wfm import TektronixWfm001LeWfm
    from RigolWFM.tektronix_wfm_002_be_wfm import TektronixWfm002BeWfm
    from RigolWFM.tektronix_wfm_002_le_wfm import TektronixWfm002LeWfm

    with path.open("rb") as file:
        head = file.read(10)
        file.seek(max(0, path.stat().st_size - _TRAILER_BYTES))
        trailer = file.read().partition(b"tekmeta!")[2]
    order = "<" if head[0] == 0x0F else ">"
    old = {"<": TektronixWfm001LeWfm, ">": TektronixWfm001BeWfm}
    new = {"<": TektronixWfm002LeWfm, ">": TektronixWfm002BeWfm}
    parsers = {b"001": old, b"002": new, b"003": new}
    if head[7:] not in parsers:
        raise ValueError(f"version {text(head[7:])!r} is unknown")
    with stream(path) as source:
        parsed = parsers[head[7:]][order](source)
    info, header = parsed.static_file_info, parsed.wfm_header
    vertical, horizontal, curve = header.exp_dim1, header.imp_dim1, header.curve
    if header.data_type != _VECTOR or vertical.storage_type != 0 or b"IQ_" in trailer:
        raise not_a_record(name, "digital lines, an envelope, IQ pairs or a picture")
    dtype = np.dtype(order + _TYPES[vertical.format])
    first, last = curve.data_start_offset, curve.postcharge_start_offset
    if (
        dtype.itemsize != info.num_bytes_per_point
        or not first < last <= curve.end_of_curve_buffer_offset
    ):
        raise ValueError("its header contradicts itself")
    frames, span = (
        info.n_fast_frames_minus_1 + 1,
        curve.end_of_curve_buffer_offset // dtype.itemsize,
    )
    codes = samples(path, info.byte_offset_to_curve_buffer, frames * span, dtype.str, name)
    segments = list(
        codes.reshape(frames, span)[:, first // dtype.itemsize : last // dtype.itemsize]
    )
    if frames > 1 and getattr(header, "summary_frame_type", 0):
        segments.pop()  # the average or envelope of the others
    return [
        Waveform(
            text(info.waveform_label),
            text(vertical.units),
            segments,
            horizontal.dim_scale,
            horizontal.dim_offset,
            text(horizontal.units),
            vertical.dim_scale,
            vertical.dim_offset,
            _marks([vertical.n_value, vertical.over_range, vertical.under_range], dtype),
        )
    ]


def _marks(fields: list[bytes], dtype: np.dtype) -> list[float]:
    """The codes for a void sample and for one out of range. Unused fields hold zero."""
    if dtype.kind != "i" or dtype.itemsize > 4:
        return []
    # A field has four bytes, and a shorter code stands at either end of it.
    codes = {int(code) for field in fields for code in np.frombuffer(field, dtype)}
    return [code for code in codes if abs(code) >= np.iinfo(dtype).max - 1]
