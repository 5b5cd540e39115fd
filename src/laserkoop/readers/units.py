"""Units of time and of sampling rate, and labels such as ``time (ns)``."""

import re
import unicodedata

SECONDS = {
    "fs": 1e-15, "ps": 1e-12, "ns": 1e-9, "µs": 1e-6, "ms": 1e-3,
    "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0,
}  # fmt: skip

_PREFIXES = {
    "": "", "f": "f", "femto": "f", "p": "p", "pico": "p", "n": "n", "nano": "n",
    "u": "µ", "μ": "µ", "micro": "µ", "m": "m", "milli": "m",
}  # fmt: skip
_SPELLINGS = {
    **{
        prefix + word: f"{symbol}s"
        for prefix, symbol in _PREFIXES.items()
        for word in ("s", "sec", "secs", "second", "seconds")
    },
    **dict.fromkeys(("min", "mins", "minute", "minutes"), "min"),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), "h"),
    **dict.fromkeys(("d", "day", "days"), "d"),
}
_RATE = re.compile(r"([kmg]?)(?:hz|sps|fps|(?:s|sa|samples?)/s(?:ec)?)|1/s")
_VOLTS = re.compile(r"[mμuk]?v|(?:milli)?volts?")
_OTHER = re.compile(
    r"[pnμumk]?(?:a|w|m|g|pa|hz)|amps?|amperes?|watts?|dbm?|a\.?u\.?|arb\.?(?:units?)?|%|-"
    r"|°[cf]?|k|deg|rad|counts?|sequence|samples?|index|\w+/\w+"
)
_BRACKETED = re.compile(r"(.*?)(\s*)[(\[]([^()\[\]]*)[)\]]")
_SUFFIXED = re.compile(r"(.+?)(?:\s+in\s+|\s*[/_,]\s*|\s+)([^\s/_,]+)")


def fold(text: str) -> str:
    """Text as it is compared: without case, spaces or differences of Unicode form."""
    return "".join(unicodedata.normalize("NFKC", text).casefold().split())


def time_unit(text: str) -> str:
    """The symbol of a unit of time, or ''."""
    return _SPELLINGS.get(fold(text).strip("()[]."), "")


def hertz(text: str) -> float | None:
    """The size of a unit of sampling rate. Nobody samples in millihertz, so case is ignored."""
    match = _RATE.fullmatch(fold(text))
    return {"k": 1e3, "m": 1e6, "g": 1e9}.get(match[1], 1.0) if match else None


def is_volts(text: str) -> bool:
    return _VOLTS.fullmatch(fold(text)) is not None


def volts(text: str) -> float | None:
    """The size of a unit of voltage."""
    return (
        {"m": 1e-3, "μ": 1e-6, "u": 1e-6, "k": 1e3, "v": 1.0}[fold(text)[0]]
        if is_volts(text)
        else None
    )


def is_unit(text: str) -> bool:
    folded = fold(text)
    bracketed = re.fullmatch(r"[(\[].*[)\]]", folded)
    return bool(bracketed or time_unit(text) or is_volts(text) or _OTHER.fullmatch(folded))


def split_label(label: str) -> tuple[str, str]:
    """('time', 'ns') from ``time (ns)``, ``time[ns]`` or ``time in ns``. ``f(x)`` stays whole."""
    match = _BRACKETED.fullmatch(label)
    if match and match[1] and (match[2] or is_unit(match[3]) or match[3].endswith("s")):
        return match[1], match[3].strip()
    if (match := re.fullmatch(r"(?:(.*\S)\s+)?(?i:in)\s+(\S+)", label)) and is_unit(match[2]):
        return match[1] or "", match[2]
    return label, ""


def split_suffix(name: str) -> tuple[str, str]:
    """('time', 'ns') from ``time_ns``, ``time/ns``, ``time in ns`` or ``timeNs``."""
    match = _SUFFIXED.fullmatch(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]+$)", " ", name))
    if match and (time_unit(match[2]) or hertz(match[2])):
        return match[1], match[2]
    return name, ""


def convert(value: float, unit: str, to: str) -> float:
    """A time in another unit. Rounding keeps 25e-12 s from becoming 0.024999999999999998 ns."""
    return value if unit == to else float(f"{value * SECONDS[unit] / SECONDS[to]:.15g}")


def quantity(value: float, unit: str) -> str:
    return f"{value:.7g} {unit}".strip()
