"""Tables and figures of one or more series, side by side."""

from collections.abc import Mapping

import numpy as np

from laserkoop.analysis.leadership import FEWEST_FITTED_SPELLS, POWER_LAW_RANGE, Leadership
from laserkoop.experiment.results.result import Result
from laserkoop.plots import leadership as leadership_plots
from laserkoop.plots import series as series_plots
from laserkoop.plots.canvas import png
from laserkoop.problems import warn
from laserkoop.series import Series


def add_summary(result: Result, source: str, lead: Leadership) -> None:
    """The lead's statistics, as the metrics of the "data" or the "model"."""
    result.add_metrics(source, lead.summary())
    if lead.power_law is None:
        low, high = np.multiply(POWER_LAW_RANGE, lead.delay)
        warn(
            f"{source}/spell_exponent is left out. A power law needs {FEWEST_FITTED_SPELLS} spells "
            f"of {low:.3g} to {high:.3g} ns, and the {source}'s {len(lead.spell_samples)} spells "
            "do not hold that many."
        )


def add_distributions(result: Result, series: Mapping[str, Series], delay: float | None) -> None:
    """Those of the lead if there is a `delay`, and else each column's."""
    with result.timed("figures"):
        result.files["trajectories.png"] = png(series_plots.trajectories(series, delay))
        if delay is None:
            result.files["marginals.png"] = png(series_plots.marginals(series))
            return
        leads = {label: Leadership(one, delay) for label, one in series.items()}
        result.files["leader_distribution.png"] = png(leadership_plots.leader_distributions(leads))
        result.files["spell_distribution.png"] = png(leadership_plots.spell_distributions(leads))
        _add_leader_table(result, leads)
        _add_spell_table(result, leads)


def _by_laser(leads: Mapping[str, Leadership]) -> dict[str, Leadership]:
    """A ring's lasers one by one, as LABEL_1, LABEL_2, …"""
    return {
        f"{label}_{number}" if lead.of_ring else label: one
        for label, lead in leads.items()
        for number, one in enumerate(lead.each, 1)
    }


def _add_leader_table(result: Result, leads: Mapping[str, Leadership]) -> None:
    edges = np.linspace(-2, 2, 2001)
    centres = (edges[:-1] + edges[1:]) / 2
    ring = next(iter(leads.values())).of_ring
    header, columns = ["lead" if ring else "c1_minus_c2"], [centres.round(6)]
    for label, lead in _by_laser(leads).items():
        header += [f"{label}_histogram", f"{label}_kde"]
        counts, _ = np.histogram(lead.difference, len(centres), (edges[0], edges[-1]))
        columns.append(counts / len(lead.difference) / np.diff(edges))
        columns.append(np.interp(centres, *lead.density, left=0, right=0))
    table = np.column_stack(columns)
    occupied = np.flatnonzero(table[:, 1:].any(axis=1))
    rows = table[occupied[0] : occupied[-1] + 1]
    result.add_table("leader_distribution.csv", header, rows.tolist())


def _add_spell_table(result: Result, leads: Mapping[str, Leadership]) -> None:
    rows = []
    for label, lead in {**leads, **_by_laser(leads)}.items():
        samples, counts = np.unique(lead.spell_samples, return_counts=True)
        for length, count in zip(samples.tolist(), counts.tolist(), strict=True):
            law = lead.power_law
            fitted = float(law.probability(np.array(length))) if law else ""
            share = count / len(lead.spell_samples)
            rows.append([label, round(length * lead.series.dt, 9), count, share, fitted])
    header = ["source", "length_ns", "count", "probability", "power_law"]
    result.add_table("spell_distribution.csv", header, rows)
