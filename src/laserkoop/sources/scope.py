"""`data=scope`: C1 and C2 from a capture of two intensities."""

from dataclasses import dataclass
from typing import ClassVar

from laserkoop.laser import measured
from laserkoop.problems import InputError, check_number
from laserkoop.readers.channels import read_channels
from laserkoop.sources.base import Measurement
from laserkoop.sources.files import Files
from laserkoop.support import progress


@dataclass(frozen=True, kw_only=True)
class Scope(Files):
    kind: ClassVar[str] = "scope"

    delay_ns: float | None = None
    sampling_ns: float = 0.1
    invert: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        for key in ("dt", "delay_ns", "sampling_ns"):
            if getattr(self, key) is not None:
                check_number(key, getattr(self, key), least=1e-4, hint="It is in ns, not seconds.")

    def read(self) -> Measurement:
        reading = read_channels(self.files(), self.columns, self.dt)
        light, understood, delay = reading.series, reading.describe(), self.delay_ns
        if self.invert:
            light = light.with_values(light.values * [1, -1])
        try:
            if delay is None:
                delay = measured.estimate_delay(light)
                understood += f"\nThe cross-correlation puts the delay at {delay:.3f} ns."
            series = measured.correlations(light, delay, self.sampling_ns)
            measured.warn_if_mistaken(light, delay)
        except InputError:
            progress.say(understood)
            raise
        metrics = {"delay_ns": delay, "rows": reading.rows}
        return Measurement(series, understood, delay, metrics)
