"""`data=scope`: C1 and C2 from a capture of two intensities."""

from dataclasses import dataclass
from typing import ClassVar

from laserkoop.analysis.flaws import warn_of_saturated_channels
from laserkoop.laser import lags, measured, skew
from laserkoop.problems import InputError, check_choice, check_number
from laserkoop.readers.channels import read_channels
from laserkoop.sources.base import Measurement
from laserkoop.sources.files import Tables
from laserkoop.support import progress

_LEAST_SKEW_PS = 1e-6


@dataclass(frozen=True, kw_only=True)
class Scope(Tables):
    kind: ClassVar[str] = "scope"

    delay_ns: float | None = None
    sampling_ns: float = 0.1
    invert: bool = False
    skew_ps: float | None = None
    lags: str = "auto"

    def __post_init__(self) -> None:
        super().__post_init__()
        for key in ("dt", "delay_ns", "sampling_ns"):
            if getattr(self, key) is not None:
                check_number(key, getattr(self, key), least=1e-4, hint="It is in ns, not seconds.")
        if self.skew_ps is not None:
            check_number("skew_ps", self.skew_ps)
            if 0 < abs(self.skew_ps) < _LEAST_SKEW_PS:
                raise InputError(f"is in ps, not seconds, and {self.skew_ps:g} is tiny.", "skew_ps")
        check_choice("lags", self.lags, lags.CHOICES)

    def read(self) -> Measurement:
        reading = read_channels(self.files(), self.columns, self.dt, **self.keys)
        light, understood, delay = reading.series, reading.describe(), self.delay_ns
        warn_of_saturated_channels(light)
        if self.invert:
            light = light.with_values(light.values * [1, -1])
        try:
            light = skew.deskewed(light, (self.skew_ps or 0.0) / 1e3)
            if delay is None:
                delay = measured.estimate_delay(light)
                understood += f"\nThe cross-correlation puts the delay at {delay:.3f} ns."
            found = lags.correlate(light, delay, self.sampling_ns, self.skew_ps, self.lags)
            if self.skew_ps or found.at_peaks:
                skew.warn_if_aliased(reading.series)
        except InputError:
            progress.say(understood)
            raise
        metrics = {"delay_ns": delay, "rows": reading.rows, "at_peak_lags": float(found.at_peaks)}
        if found.apparent_skew_ps is not None:
            metrics["apparent_skew_ps"] = found.apparent_skew_ps
            understood += (
                f"\nThe apparent skew is {found.apparent_skew_ps:.1f} ps. C1 and C2 are taken at "
                + ("their peak lags" if found.at_peaks else "the delay")
                + (f", with {self.skew_ps:g} ps of skew removed." if self.skew_ps else ".")
            )
        return Measurement(found.series, understood, delay, metrics, found.curves)
