"""The public face of the simulator."""

from dataclasses import dataclass

from laserkoop.laser import batch, scaling
from laserkoop.laser.block import Block
from laserkoop.laser.parameters import LaserParameters
from laserkoop.series import Series
from laserkoop.support import progress


@dataclass(frozen=True, kw_only=True)
class CoupledLasers(LaserParameters):
    """Two Lang–Kobayashi lasers that light each other after a delay τ. For laser n and partner m,

        dEn/dt = (1 + iα)/2 · [G (Nn − N0) / (1 + ε|En|²) − 1/τp] En + κm Em(t − τ) exp(iθn)
        dNn/dt = J − Nn/τs − G (Nn − N0) |En|² / (1 + ε|En|²)
        θn = (ωm − ωn) t − ωm τ

    The defaults are Table 1 of the paper. The seed sets the initial fields and any noise.
    """

    def intensities(
        self, duration_ns: float, seed: int = 0, sampling_ns: float = batch.SAMPLING_NS
    ) -> Series:
        """(I1, I2) = |E|² in 1/m³. Row k is (k + 1) × `sampling_ns` after the relaxation."""
        rows, interval = batch.check_record(self, duration_ns, sampling_ns)
        relaxation = round(self.relaxation_ns / self.step_ns)
        with progress.task("Integrating the lasers", relaxation + rows * interval) as advance:
            block = Block([(self, seed)], advance)
            block.skip(relaxation)
            values = block.intensities(rows, interval)
        values *= scaling.intensity_unit(self)
        return Series(values, sampling_ns, names=("I1", "I2"), time_unit="ns")

    def correlations(
        self, duration_ns: float, seed: int = 0, sampling_ns: float = batch.SAMPLING_NS
    ) -> Series:
        """(C1, C2) of the trajectory that `intensities` gives. Laser 1 leads when C1 > C2."""
        return batch.correlations([(self, seed)], duration_ns, sampling_ns)[0]
