"""Tektronix .isf: the instrument's answer to WAVFRM?, a line of settings and a block of codes.

RigolWFM's reader for it takes all codes as signed, and accepts a file that is cut off.
"""

import re
from pathlib import Path

from laserkoop.problems import InputError
from laserkoop.readers.scopes.waveform import Waveform, not_a_record, samples, text

_HEAD_BYTES = 1 << 14
_CURVE = re.compile(rb":CURVE? +#([1-9])")
_SETTING = re.compile(r'([A-Z_]+) +("[^"]*"|[^;]*)')
# Each key may be cut short, down to these letters.
_KEYS = (
    "BYT_N", "BN_F", "BYT_O", "WFI", "NR_P", "PT_F", "PT_O",
    "XUN", "XIN", "XZE", "YUN", "YMU", "YOF", "YZE",
)  # fmt: skip


def read(path: Path, name: str) -> list[Waveform]:
    waveforms, at = [], 0
    with path.open("rb") as file:
        while (head := file.read(_HEAD_BYTES)).strip(b"\r\n\0; "):  # one block for each channel
            waveform, length = _block(path, name, head, at)
            waveforms.append(waveform)
            at = file.seek(at + length)
    return waveforms


def _block(path: Path, name: str, head: bytes, at: int) -> tuple[Waveform, int]:
    curve = _CURVE.search(head)
    if curve is None and re.search(rb"ENC\w* ASC", head):
        raise InputError(f"{name} holds its curve as text. Save it in binary, or as CSV.")
    if curve is None:
        raise ValueError("no curve follows its settings")
    stated = _SETTING.findall(head[: curve.start()].decode("latin-1"))
    said = {key: v.strip('" ') for k, v in stated for key in _KEYS if k.startswith(key)}
    for key in sorted({"BYT_N", "BN_F", "BYT_O", "XIN", "YMU"} - said.keys()):
        raise ValueError(f"it does not state {key}")
    if said.get("PT_F", "Y") != "Y":
        raise not_a_record(name, "an envelope")
    start = curve.end() + int(curve[1])
    size, width = int(head[curve.end() : start]), int(said["BYT_N"])
    if size % width or int(said.get("NR_P", size // width)) != size // width:
        raise ValueError("its header states two different lengths")
    order = {"MSB": ">", "LSB": "<"}[said["BYT_O"]]
    kind = {"RI": "i", "RP": "u", "FP": "f"}[said["BN_F"]]
    codes = samples(path, at + start, size // width, f"{order}{kind}{width}", name)
    step, zero, trigger, gain, code, level = (
        float(said.get(key, 0)) for key in ("XIN", "XZE", "PT_O", "YMU", "YOF", "YZE")
    )
    label, unit, time_unit = (
        text(said.get(key, "").encode("latin-1")) for key in ("WFI", "YUN", "XUN")
    )
    label, first = label.partition(",")[0], zero - trigger * step
    waveform = Waveform(label, unit, [codes], step, first, time_unit, gain, level - gain * code)
    return waveform, start + size
