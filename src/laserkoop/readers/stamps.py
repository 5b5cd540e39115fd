"""Dates and times of day, as seconds."""

import re
from contextlib import suppress
from datetime import date, datetime
from typing import Any

import numpy as np

from laserkoop.problems import InputError
from laserkoop.series import Floats

_DATE = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)"
    r"|\d\d?[- ][A-Za-z]{3,9}[- ](?:\d{4}|\d\d)|[A-Za-z]{3,9} \d\d?,? \d{4}"
)
_TIME = (
    r"(?P<hour>[01]?\d|2[0-3]):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?"
    r"\s*(?P<half>[AaPp][Mm])?\s*(?:Z|UTC|GMT)?"
    r"(?:(?P<sign>[-+])(?P<zone_hour>\d\d):?(?P<zone_minute>\d\d)?)?"
)
# Both Python and Arrow read this pattern.
STAMP = re.compile(rf"^(?P<date>{_DATE})?(?:(?:^|T|,?\s+){_TIME})?$")

_PLAIN = ("%Y %m %d", "%d %b %Y", "%d %B %Y", "%d %b %y", "%b %d %Y", "%B %d %Y")
_DAY_FIRST = (*_PLAIN, "%d %m %Y", "%d %m %y")
_MONTH_FIRST = (*_PLAIN, "%m %d %Y", "%m %d %y")
_DAY = 86400.0


class Stamps:
    """Reads a column block by block. Only the whole column shows whether days come first."""

    def __init__(self) -> None:
        self._dates: dict[str, int] = {}
        self._codes: list[Any] = []

    def seconds_of_day(self, cells: Any) -> Floats:
        """NaN where an Arrow array of strings holds no stamp."""
        import pyarrow.compute as pc

        parts = pc.extract_regex(cells, STAMP.pattern)

        def text(name: str) -> Any:
            return pc.struct_field(parts, name).fill_null("")

        def number(name: str) -> Floats:
            digits = pc.binary_join_element_wise("0", text(name), "")
            return np.asarray(pc.replace_substring(digits, ",", ".").cast("float64"))

        def equals(name: str, value: str) -> Any:
            return np.asarray(pc.equal(pc.ascii_lower(text(name)), value))

        hour = number("hour")
        hour = np.where(equals("half", ""), hour, hour % 12 + 12 * equals("half", "pm"))
        zone = 60 * number("zone_hour") + number("zone_minute")
        minutes = 60 * hour + number("minute") - np.where(equals("sign", "-"), -zone, zone)
        dates = text("date").dictionary_encode()
        codes = [self._dates.setdefault(d, len(self._dates)) for d in dates.dictionary.to_pylist()]
        self._codes.append(np.array(codes, dtype=np.int32)[np.asarray(dates.indices)])
        absent = equals("date", "") & equals("hour", "")
        return np.where(absent, np.nan, 60 * minutes + number("second"))

    def add_dates(self, seconds: Floats, name: str, place: Any) -> float:
        """Make `seconds` count from the first midnight, and return that as a Unix time."""
        texts = list(self._dates)
        if not any(texts):
            return 0.0
        codes = np.concatenate(self._codes)
        dated = np.array([bool(text) for text in texts])
        orders = [np.array([_day(t, forms) for t in texts]) for forms in (_DAY_FIRST, _MONTH_FIRST)]
        valid = [days for days in orders if np.isfinite(days[dated]).all()]

        def refuse(code: int, cause: str) -> InputError:
            row = int(np.argmax(codes == code))
            return InputError(
                f"{name}, {place(row)}: {texts[code]!r} {cause}. Write dates as 2024-01-31."
            )

        if not valid:
            best = min(orders, key=lambda days: np.isnan(days).sum())
            raise refuse(int(np.argmax(np.isnan(best) & dated)), "is not a date")
        # A record that passes midnight goes on into the next day, not the next month.
        days = min(valid, key=lambda days: np.ptp(days[dated]))
        differ = np.ptp((valid[0] - valid[-1])[dated]) > 0
        if differ and (np.ptp(days[dated]) >= dated.sum() or not np.nanmax(seconds) > 0):
            first = int(np.argmax((valid[0] != valid[-1]) & dated))
            raise refuse(first, "could have the day or the month first")
        start = days[dated].min()
        seconds += ((days - start) * _DAY)[codes]
        return float(start - date(1970, 1, 1).toordinal()) * _DAY


def _day(text: str, forms: tuple[str, ...]) -> float:
    if "." in text:  # nobody puts the month first with dots
        forms = _DAY_FIRST
    for form in forms:
        with suppress(ValueError):
            return datetime.strptime(re.sub(r"[-/., ]+", " ", text), form).toordinal()
    return np.nan
