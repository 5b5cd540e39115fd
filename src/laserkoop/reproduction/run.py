"""The command: run the children, gather the evidence, write the report."""

import time
from collections.abc import Sequence

from laserkoop.experiment.caching import fingerprints
from laserkoop.experiment.config.settings import Settings
from laserkoop.experiment.execution.family import family, unfinished
from laserkoop.experiment.execution.launching import Launcher
from laserkoop.experiment.execution.point import Child
from laserkoop.experiment.execution.runs import Sweep
from laserkoop.experiment.pipeline.steps import cache_for
from laserkoop.experiment.results.report import Report
from laserkoop.experiment.results.result import Result
from laserkoop.problems import warn
from laserkoop.reproduction import claims, published
from laserkoop.reproduction.evidence import Evidence
from laserkoop.reproduction.gathering import gather
from laserkoop.reproduction.page import Page
from laserkoop.reproduction.plan import Plan
from laserkoop.reproduction.sections import (
    bandit,
    distributions,
    estimators,
    lasers,
    peak,
    records,
    steering,
    summary,
)
from laserkoop.support import progress

_SECTIONS = (summary, lasers, distributions, bandit, peak, steering, estimators)
_COLUMNS = ("ks/leader", "ks/spells", "model/leader_share", "bandit/laser/atr", "bandit/model/atr")
_CACHE_BYTES_PER_ROW = 20  # of a laser record, with a share of the models


def run_paper(settings: Settings, launcher: Launcher) -> Sweep:
    plan, cache, timing = Plan(settings), cache_for(settings, time.time()), Result()
    plan.check()
    _warn_of_small_cache(plan)
    key = fingerprints.fingerprint(settings.identity, settings.paper)
    with family(settings, launcher, "paper", key, settings.params()) as parent:
        with timing.timed("children"):
            runs = list(zip(plan.children, parent.run(plan.children), strict=True))
        failed = {point.settings.identity for point, record in runs if not record.finished}
        with timing.timed("evidence"):
            evidence = gather(plan, cache, failed)
        with timing.timed("report"):
            result = report(plan, evidence, runs)
        result.metrics |= timing.metrics
        brief = Report("")
        rows = [[claim.where, claim.text, claim.verdict] for claim in claims.claims(evidence)]
        brief.table(["where", "claim", "verdict"], rows)
        if plan.departures:
            brief.paragraph(
                "This is not the paper's size or settings. The report lists what differs."
            )
        failure = unfinished(runs)
        if evidence.failures and not failure:
            name, error = evidence.failures[0]
            failure = (
                f"The report lacks {len(evidence.failures)} fits or games, and lists them. "
                f"The first is {name}: {error}"
            )
        return parent.conclude(result, brief, runs, columns=_COLUMNS, failure=failure)


def report(plan: Plan, evidence: Evidence, runs: Sequence[Child]) -> Result:
    page = Page("Laser chaos by generator EDMD: which of the paper's claims hold", plan, evidence)
    page.paragraph(f"This report recomputes the results of {published.CITATION}.")
    records.write_failures(page, runs)
    with progress.task("Writing the report", len(_SECTIONS)) as advance:
        for section in _SECTIONS:
            section.write(page)
            advance(1)
    records.write(page, runs)
    page.result.files["config.yaml"] = plan.settings.to_yaml().encode()
    page.result.files["report.html"] = page.html()
    return page.result


def _warn_of_small_cache(plan: Plan) -> None:
    laser, levels = plan.settings.laser, plan.settings.bandit.levels
    count = len(plan.seeds) * (2 * len(plan.detunings) + len(levels))
    needed = count * _CACHE_BYTES_PER_ROW * laser.duration_ns / laser.sampling_ns / 1e9
    if plan.settings.tracking.cache_gb < needed:
        warn(
            f"tracking.cache_gb is under the {needed:.2g} GB that this report reads back from the "
            "cache, so much of the work will be done more than once."
        )
