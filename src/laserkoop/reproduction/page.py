"""The report as it is being written, with the files that go beside it."""

from collections.abc import Mapping

from matplotlib.figure import Figure

from laserkoop.analysis.leadership import Leadership
from laserkoop.experiment.results.report import Report
from laserkoop.experiment.results.result import Result
from laserkoop.plots import canvas
from laserkoop.reproduction.evidence import Evidence, Judged
from laserkoop.reproduction.figures import lettered
from laserkoop.reproduction.plan import Plan
from laserkoop.support import progress


class Page(Report):
    def __init__(self, title: str, plan: Plan, evidence: Evidence) -> None:
        super().__init__(title)
        self.plan, self.evidence, self.result = plan, evidence, Result()
        self.dt, self.delay = plan.settings.laser.sampling_ns, plan.settings.laser.delay_ns
        # Figures of single series show the first seed, whatever it looks like.
        self.seed = plan.seeds[0]

    def draw(self, name: str, figure: Figure, caption: str) -> None:
        progress.checkpoint()
        self.result.files[f"{name}.png"] = png = canvas.png(figure)
        self.result.files[f"{name}.pdf"] = canvas.pdf(figure)
        self.figure(png, f"{caption} [{name}.png, .pdf]")

    def leads(self, panels: Mapping[str, Mapping[int, Judged]]) -> dict[str, Leadership]:
        """The first seed's series of each panel that has one, under a lettered title."""
        first = {label: by_seed.get(self.seed) for label, by_seed in panels.items()}
        found = {label: one.lead for label, one in first.items() if one and one.lead}
        return dict(zip(lettered(list(found)), found.values(), strict=True))
