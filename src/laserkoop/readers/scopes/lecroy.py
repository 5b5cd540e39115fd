"""LeCroy .trc: one channel, with a segment for each trigger of a sequence."""

from pathlib import Path

from laserkoop.problems import InputError, warn
from laserkoop.readers.scopes.waveform import Waveform, not_a_record, samples, single, stream, text

_RECORDS = (0, 1, 7, 8)  # single sweep, interleaved, the old sequence and centred interleaved


def read(path: Path, name: str) -> list[Waveform]:
    from RigolWFM.lecroy_2_3_be_trc import Lecroy23BeTrc
    from RigolWFM.lecroy_2_3_le_trc import Lecroy23LeTrc

    with path.open("rb") as file:
        head = file.read(128)
    at = head.index(b"WAVEDESC")
    if text(head[at + 16 : at + 32]) == "LECROY_1_0":
        raise InputError(f"{name} has the old template LECROY_1_0. Export the waveform as CSV.")
    order, parser = ("<", Lecroy23LeTrc) if head[at + 34] else (">", Lecroy23BeTrc)
    with stream(path, at) as source:
        header = parser(source).wavedesc
    if header.record_type not in _RECORDS:
        raise not_a_record(name, "a histogram, a spectrum or an envelope")
    at += header.wave_descriptor + header.user_text_len
    at += header.trigtime_array_len + header.ris_time_array_len
    codes = samples(
        path, at, header.wave_array_count, order + ("i2" if header.is_16bit else "i1"), name
    )
    if codes.nbytes != header.wave_array_1_len:
        raise ValueError("its header states two different lengths")
    step, start = single(header.horiz_interval), header.horiz_offset
    if header.sparsing_factor > 1:
        warn(
            f"{name} holds one sample in {header.sparsing_factor}, and its header may state the "
            "step of the full record. Check the step, and give `dt` if it is wrong."
        )
    if header.subarray_count > 1:
        segments = list(codes.reshape(header.subarray_count, -1))
    else:
        first = max(header.first_valid_pnt, 0)
        segments, start = [codes[first : header.last_valid_pnt + 1]], start + first * step
    source = int(header.wave_source)
    label = text(header.trace_label) or (f"C{source + 1}" if source < 4 else "")
    gain, offset = header.vertical_gain, -header.vertical_offset
    unit, time_unit = text(header.vert_unit), text(header.hor_unit)
    return [Waveform(label, unit, segments, step, start, time_unit, gain, offset)]
