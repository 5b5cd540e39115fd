"""The verdicts, and how to read them."""

from collections.abc import Iterable

from laserkoop.reproduction import claims
from laserkoop.reproduction.claims import Claim
from laserkoop.reproduction.page import Page


def tally(judged: Iterable[Claim]) -> dict[str, int]:
    outcomes = [claim.outcomes for claim in judged if claim.outcomes]
    always, ever = sum(map(all, outcomes)), sum(map(any, outcomes))
    return {"hold": always, "hold_in_part": ever - always, "fail": len(outcomes) - ever}


def _told(counts: dict[str, int], things: str) -> str:
    return (
        f"Of {sum(counts.values())} {things}, {counts['hold']} hold in every seed, "
        f"{counts['hold_in_part']} in some and {counts['fail']} in none."
    )


def write(page: Page) -> None:
    seeds = page.plan.seeds
    which = f"seeds {seeds[0]} to {seeds[-1]}" if len(seeds) > 1 else f"seed {seeds[0]} alone"
    if departures := page.plan.departures:
        page.heading("This is not the paper's size or settings")
        page.paragraph("The settings below differ, so these verdicts do not judge the paper.")
        rows = [(key, str(here), str(usual)) for key, (here, usual) in departures.items()]
        page.table(["key", "here", "default"], rows)
    page.heading("Verdicts")
    said, numbers = claims.claims(page.evidence), list(claims.scores(page.evidence).values())
    page.paragraph(
        f"{_told(tally(said), 'claims')} {_told(tally(numbers), 'bandit numbers')} Those are in "
        "the section on the bandit."
    )
    page.paragraph(
        f"Models are judged on {which}. A seed sets the laser record, the fit and its sample. "
        "“a (b to c)” is the median and range over seeds, and “a ± b” a mean and its standard "
        "error. A spell is a stretch with C₁ ≥ C₂, which the paper calls a switching-time "
        "interval. Where the paper is wrong or silent we had to choose a reading (docs/method.md), "
        "so a claim that fails here fails under those readings."
    )
    page.paragraph(
        "A verdict that holds in only some seeds depends on the draw, and so may one that holds in "
        "all of a few, or in none. Another processor rounds differently, which for chaotic lasers "
        "is another draw."
    )
    header = ["where", "claim", "verdict", "measured"]
    page.table(header, ([c.where, c.text, c.verdict, c.measured] for c in said))
    page.result.add_table(
        "claims.csv",
        [*header, "seeds_held", "seeds"],
        (
            [c.where, c.text, c.verdict, c.measured, sum(c.outcomes), len(c.outcomes)]
            for c in (*said, *numbers)
        ),
    )
    page.result.add_metrics("claims", tally(said))
    page.result.add_metrics("numbers", tally(numbers))
