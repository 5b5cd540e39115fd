"""How often the checks for flaws speak up: on sound records, and on those with a flaw put in.

python benchmarks/flaws.py [--seeds 10]
"""

import argparse
from collections import Counter
from collections.abc import Iterator
from itertools import product

import numpy as np
import systems
from bounded import PROCESSES, cox_ingersoll_ross
from scipy.signal import lfilter
from skew import capture

import laserkoop as lk
from laserkoop.analysis import flaws
from laserkoop.problems import listening

Case = tuple[str, str | None, np.ndarray]  # a group, the kind of flaw that it has, and the values


def relaxation(rows: int, dt: float, random: np.random.Generator) -> np.ndarray:
    kicks = np.sqrt(1 - np.exp(-2 * dt)) * random.standard_normal(rows + 1000)
    return lfilter([1], [1, -np.exp(-dt)], kicks)[1000:]


def quantised(values: np.ndarray, bits: int) -> np.ndarray:
    return np.round((values - values.min()) / np.ptp(values) * (2**bits - 1))


def sound(rows: int, seed: int) -> Iterator[Case]:
    random = np.random.default_rng(seed)
    smooth = [relaxation(rows, dt, random) for dt in (0.002, 0.05, 3)]
    smooth += [np.exp(0.7 * smooth[1]), smooth[1] + 0.3 * random.standard_normal(rows)]
    smooth += [random.standard_normal(rows).cumsum(), random.random(rows)]
    smooth += [np.sin(np.arange(rows) / 17) + 0.002 * random.standard_normal(rows)]
    for system in (systems.DOUBLE_WELL, systems.LORENZ, systems.VAN_DER_POL):
        smooth += list(system.simulate(rows, 0.02, seed).T)
    for values in smooth:
        yield "unbounded", None, values
        for bits in (4, 6, 8):
            yield "quantised to 4, 6 or 8 bits", None, quantised(values, bits)
    for process in (*PROCESSES.values(), cox_ingersoll_ross(0.5, 1)):
        values = process.simulate(rows, random)
        yield "with a natural boundary", None, values
        yield "with a natural boundary", None, values.round(2)


def flawed(rows: int, seed: int) -> Iterator[Case]:
    random = np.random.default_rng(seed)
    for dt, rounded in product((0.01, 0.1), (False, True)):
        x = relaxation(rows, dt, random)
        x = np.round(x * 30) / 30 if rounded else x
        for share in (0.01, 0.05, 0.2):
            yield "saturated, 1 to 20 %", "saturation", x.clip(None, np.quantile(x, 1 - share))
        for (fill, offset), run in product(((0, 0), (0, 5), (-999, 0)), (1, 50)):
            lost = np.repeat(random.permutation(rows // run) < 0.05 * rows // run, run)
            yield "5 % filled with 0 or −999", "a fill value", np.where(lost, fill, x + offset)
        for chance in (0.005, 0.025):
            leaps = (random.random(rows) < chance) * random.normal(0, 15 * np.sqrt(2 * dt), rows)
            yield "0.5 or 2.5 % jumps", "jumps", x + lfilter([1], [1, -np.exp(-dt)], leaps)
        turns = np.sqrt(dt) * random.standard_normal(rows).cumsum() / (2 * np.pi)
        angle = np.round(360 * turns) % 360 if rounded else 2 * np.pi * (turns % 1)
        yield "wrapped", "a wrapped angle", angle


def captures(seed: int) -> Iterator[tuple[str, bool, bool]]:
    """A group, whether its light is clipped, and whether a warning says so."""
    for detuning in (0, 2):
        lasers = lk.CoupledLasers(step_ps=5, detuning_ghz=detuning)
        fine = lasers.intensities(2000, seed, 0.005).values
        codes = capture(fine, 0, 25, seed)
        cases = [(False, codes), (False, quantised(fine[::5], 8))]
        cases += [(True, codes.clip(None, np.quantile(codes, 0.99)))]
        cases += [(True, codes.clip(np.quantile(codes, 0.1), None))]
        for clipped, values in cases:
            heard = []
            with listening(heard.append):
                flaws.warn_of_saturated_channels(lk.Series(values, 0.025))
            yield "8-bit laser captures" + ", clipped" * clipped, clipped, bool(heard)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--first-seed", type=int, default=200)
    options = parser.parse_args()
    records, named, false = Counter(), Counter(), Counter()
    for seed in range(options.first_seed, options.first_seed + options.seeds):
        for rows in (2000, 30_000):
            for group, kind, values in (*sound(rows, seed), *flawed(rows, seed)):
                found = {flaw.kind for flaw in flaws.find_flaws(lk.Series(values, 1.0))}
                records[group] += 1
                named[group] += kind in found
                false[group] += bool(found - {kind})
        for group, clipped, warned in captures(seed):
            records[group] += 1
            (named if clipped else false)[group] += warned
    print("| Records | Number | Flaw named | False alarms |\n|---|---|---|---|")
    for group, count in records.items():
        print(f"| {group} | {count} | {named[group]} | {false[group]} |")


if __name__ == "__main__":
    main()
