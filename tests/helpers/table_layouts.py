"""Writers of the layouts that instruments and trackers give a table."""

from hypothesis import HealthCheck, settings

QUICK = settings(
    max_examples=50,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)


def lines(form, values, step, start=0):
    """`form` may use the index i, the time t and the two values a and b."""
    rows = enumerate(values, start)
    return "".join(form.format(i=i, t=f"{i * step:.9e}", a=a, b=b) + "\n" for i, (a, b) in rows)


def labview(values, step, form="{t}\t{a}\t{b}", names="left\tright"):
    return (
        "LabVIEW Measurement\t\nWriter_Version\t2\nSeparator\tTab\nDate\t2024/03/01\n"
        "Time\t09:30:00.5\n***End_of_Header***\t\n\t\nChannels\t2\t\t\n"
        f"Samples\t{len(values)}\t{len(values)}\t\nY_Unit_Label\tVolts\tVolts\t\n"
        f"X_Dimension\tTime\tTime\t\nX0\t0.0E+0\t0.0E+0\t\nDelta_X\t{step}\t{step}\t\n"
        f"***End_of_Header***\t\t\t\nX_Value\t{names}\tComment\n" + lines(form, values, step)
    )


def yokogawa(values, step, form="{t},{a},{b},"):
    return (
        '"Header Size",9\n"Model Name","DL"\n"BlockNumber",1,1\n"TraceName","CH1  ","CH3  "\n'
        f'"VUnit","V ","V "\n"HResolution",{step},{step}\n"HUnit","s ","s "\n'
        '"DisplayPointNo.",1,1\n"Time","09:30:00.5 ","09:30:00.5 "\n\n' + lines(form, values, step)
    )


def side_by_side(values, step):
    settings = [f"Record Length,{len(values)}", "Horizontal Units,s", "Source,CH{}"]
    margins = settings + [","] * len(values)
    rows = (line.split(",") for line in lines("{t},{a},{b}", values, step).split())
    return "".join(
        f"{margin.format(1)},,{t},{a},,{margin.format(2)},,{t},{b}\n"
        for margin, (t, a, b) in zip(margins, rows, strict=False)
    )


def headed(header, form):
    return lambda values, step: header + lines(form, values, step)


# A writer of two channels at a step, with the names and the unit of time that it gives them.
LAYOUTS = {
    "LabVIEW": (labview, "left right", "s"),
    "LabVIEW without times": (lambda *given: labview(*given, "\t{a}\t{b}"), "left right", "s"),
    "LabVIEW with times for each channel": (
        lambda *given: labview(*given, "{t}\t{a}\t{t}\t{b}", "left\tX_Value\tright"),
        "left right", "s",
    ),
    "LabVIEW with an empty channel": (
        lambda *given: labview(*given, "{t}\t{a}\t\t{b}", "left\tspare 1\tright"), "left right", "s"
    ),
    "Yokogawa": (yokogawa, "CH1 CH3", "s"),
    "Yokogawa without times": (lambda *given: yokogawa(*given, "    ,{a},{b},"), "CH1 CH3", "s"),
    "Tektronix side by side": (side_by_side, "CH1 CH2", "s"),
    "Rohde & Schwarz": (headed("in s,C1 in V,C2 in V\n", "{t},{a},{b}"), "C1 C2", "s"),
    "PicoScope": (headed("Time,A,B\n(us),(mV),(V)\n\n", "{t},{a},{b}"), "A B", "µs"),
    "spaces in names": (headed("time\tA 1\tA 2\tA 3\n", "{t}\t{a}\t\t{b}"), "A 1 A 3", ""),
    "spaces in labels": (headed("t\tsite\ta\tb\n", "{t}\ttank 1\t{a}\t{b}"), "a b", ""),
    "time last, no names": (headed("", "{a},{b},{t}"), "x1 x2", ""),
    "index and time, no names": (headed("", "{i},{a},{b},{t}"), "x1 x2", ""),
    "every kind of clock": (
        headed("a,b,frame,time_s,timestamp,tick\n", "{a},{b},{i},{t},17{i:08},{i}"), "a b", "s"
    ),
}  # fmt: skip
