"""Writers of oscilloscopes' and MATLAB's files, by the byte offsets of their layouts.

Codes have shape (segments, points), or (channels, segments, points) if a file holds several.
"""

import struct

import numpy as np

GAIN, OFFSET, STEP, START = 2.0**-8, 0.5, 25e-12, -1e-9


def volts(codes):
    return GAIN * np.asarray(codes, dtype=float) + OFFSET


def packed(size, order, *fields):
    block = bytearray(size)
    for at, form, *values in fields:
        struct.pack_into(order + form, block, at, *values)
    return bytes(block)


def lecroy(codes, dtype="<i2", source=0, start=START, record=0, unit=b"S"):
    order, data = dtype[0], codes.astype(dtype).tobytes()
    triggers = bytes(16 * len(codes) * (len(codes) > 1))
    header = packed(
        346, order,
        (0, "16s16s", b"WAVEDESC", b"LECROY_2_3"), (32, "hh", dtype[2] == "2", order == "<"),
        (36, "ii", 346, 4), (48, "i", len(triggers)), (60, "i", len(data)),
        (116, "i", codes.size), (124, "ii", 0, codes.size - 1), (144, "i", len(codes)),
        (156, "ff", GAIN, -OFFSET), (176, "fd", STEP, start), (196, "48s48s", b"V", unit),
        (316, "h", record), (344, "h", source),
    )  # fmt: skip
    body = header + b"note" + triggers + data
    return b"#9%09d" % len(body) + body


def tektronix(codes, dtype="<i2", label=b"CH1", summary=0, storage=0):
    order, width = dtype[0], int(dtype[2])
    top, padded = 2 ** (8 * width - 1) - 1, np.pad(codes, [(0, 0), (16, 16)], constant_values=7)
    span, frames = padded.shape[1] * width, 54 * (len(codes) - 1)
    mark = "h" if width == 2 else "b"
    header = packed(
        838 + frames, order,
        (0, "2s8s", b"\x0f\x0f" if order == "<" else b"\xf0\xf0", b":WFM#003"),
        (15, "Bi", width, 838 + frames), (40, "32sI", label, len(codes) - 1),
        (78, "i", len(codes) > 1), (122, "i", 2), (154, "H", summary),
        (168, "dd", GAIN, OFFSET), (188, "20s", b"V"), (240, "ii", 0 if width == 2 else 7, storage),
        (248, mark, -top - 1), (252, mark, top), (256, mark, -top),
        (488, "dd", STEP, START), (508, "20s", b"s"),
        (818, "5I", 0, 16 * width, span - 16 * width, span, span),
    )  # fmt: skip
    return header + padded.astype(dtype).tobytes()


def isf(codes, dtype=">i2", label="Ch1", short=False, points="Y"):
    zero = 2 ** (8 * int(dtype[2]) - 1) if dtype[1] == "u" else 0
    data = (codes.astype(np.int32) + zero).astype(dtype).tobytes()
    settings = {
        "BYT_N R": dtype[2], "BN_F MT": {"i": "RI", "u": "RP", "f": "FP"}[dtype[1]],
        "BYT_O R": "MSB" if dtype[0] == ">" else "LSB", "WFI D": f'"{label}, DC coupling; #1"',
        "NR_P T": codes.size, "PT_F MT": points, "XUN IT": '"s"', "XIN CR": STEP, "XZE RO": 0,
        "PT_O FF": 40, "YUN IT": '"V"', "YMU LT": GAIN, "YOF F": zero, "YZE RO": OFFSET,
    }  # fmt: skip
    said = (f"{k.split()[0] if short else k.replace(' ', '')} {v};" for k, v in settings.items())
    text = (":WFMP:{}:CURV" if short else ":WFMPRE:{}:CURVE").format("".join(said))
    return f"{text} #{len(str(len(data)))}{len(data)}".encode() + data


def keysight(values, kind=1):
    """`values` are in volts."""
    records = [
        packed(
            152, "<",
            (0, "4I", 140, 1, 1, len(segment)), (32, "ddII", STEP, START, 2, 1),
            (112, "16s", b"%d" % channel), (136, "I", at * (len(segments) > 1)),
            (140, "IHHI", 12, kind, 4, 4 * len(segment)),
        ) + segment.astype("<f4").tobytes()
        for channel, segments in enumerate(values, 1)
        for at, segment in enumerate(segments, 1)
    ]  # fmt: skip
    return struct.pack("<4sII", b"AG10", 12 + sum(map(len, records)), len(records)) + b"".join(
        records
    )


def rigol(codes):
    """Two channels of a DS1000Z, with codes within ±127."""
    data = (codes.reshape(2, -1).T[:, ::-1] + 127).astype("u1").tobytes()
    division = 20 * GAIN  # the zero of the codes lies one division below the centre
    channels = [
        (124 + 28 * i, "BBBBB3xffxB", 1, 0, 0, 0, 6, division, division - OFFSET, 2) for i in (0, 1)
    ]
    return packed(
        1024, "<",
        (0, "4s", b"\x01\xff\xff\xff"), (8, "20s20sH", b"DS1054Z", b"00.04.03", 1),
        (84, "H", 0xD8), (88, "B", 0b11), (116, "If", len(data), 1e-9 / STEP), *channels,
        (256, "II", 0, 1024),
    ) + data  # fmt: skip


def matlab73(path, variables, **storage):
    import h5py

    def store(group, fields):
        for key, value in fields.items():
            if isinstance(value, dict):
                store(group.create_group(key), value)
                continue
            is_text = isinstance(value, str)
            array = np.array([*map(ord, value)], "u2") if is_text else np.asarray(value, float)
            group.create_dataset(key, data=np.atleast_2d(array).T, **storage)
            group[key].attrs["MATLAB_class"] = np.bytes_("char" if is_text else "double")

    with h5py.File(path, "w", userblock_size=512) as file:
        store(file, variables)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return path
