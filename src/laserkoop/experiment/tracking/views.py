"""Which runs the UI's saved tables list, and the addresses that open them."""

from collections.abc import Sequence

from laserkoop.experiment.caching import fingerprints
from laserkoop.experiment.results import metrics as known
from laserkoop.experiment.results.result import RunRecord
from laserkoop.experiment.tracking import view_format
from laserkoop.experiment.tracking.backend import FAMILY, PARENT, Backend, Batch, Experiment
from laserkoop.experiment.tracking.files import Files, image_keys
from laserkoop.experiment.tracking.liveness import HEARTBEAT
from laserkoop.experiment.tracking.view_format import View

_TAG, _SHOWN_IN = "mlflow.sharedViewState.", "laserkoop.view."


class Views:
    """The tables of one experiment, and their addresses."""

    def __init__(
        self, backend: Backend, files: Files, experiment: Experiment, site: str, writable: bool
    ) -> None:
        self._backend, self._files, self._experiment = backend, files, experiment
        self._site, self._writable = site, writable

    def save_for(self, parent_id: str, view: View, run_ids: set[str]) -> None:
        filter, runs = _having(PARENT, parent_id), self._tagged(PARENT, parent_id)
        if run_ids and run_ids != {run.id for run in runs}:
            # A run has one parent, and a filter cannot say "or". So these get a tag in common.
            tag, value = _SHOWN_IN + parent_id[:8], fingerprints.fingerprint(sorted(run_ids))[:8]
            for run_id in run_ids - {run.id for run in self._tagged(tag, value)}:
                if (run := self._backend.get(run_id)) and not run.deleted:
                    self._backend.write(run_id, Batch(tags={tag: value}))
            filter, runs = _having(tag, value), self._tagged(tag, value)
        if parent := self._backend.get(parent_id):
            self._save(parent_id, parent.name, filter, view, runs)

    def link(self, run_id: str) -> str:
        run = self._backend.get(run_id)
        if run is None or FAMILY not in run.tags:
            return self._address(f"/{run_id}", experiment_id=run.experiment_id if run else None)
        if _TAG + run_id in self._experiment.tags:
            return self._address(view=run_id)
        # It is still running, or it was stopped.
        view = _suited_to(runs := self._tagged(PARENT, run_id), ranked=True)
        return self._save(f"{run_id}-so-far", run.name, _having(PARENT, run_id), view, runs)

    def overview(self) -> dict[str, str]:
        runs, found = self._backend.search(self._experiment.id, {}, None), {}
        if parents := [run for run in runs if FAMILY in run.tags]:
            # A resumed parent keeps its start time.
            newest = max(parents, key=lambda run: float(run.tags.get(HEARTBEAT, 0)))
            found[newest.name] = self.link(newest.id)
        if singles := [run for run in runs if not {FAMILY, PARENT} & set(run.tags)]:
            filter = f"tags.`{FAMILY}` IS NULL AND tags.`{PARENT}` IS NULL"
            view = _suited_to(singles[:100], ranked=False)
            found["single runs"] = self._save("single-runs", "single runs", filter, view, singles)
        return found or {"all runs": self._address()}

    def _tagged(self, key: str, value: str) -> list[RunRecord]:
        return self._backend.search(self._experiment.id, {key: [value]}, None)

    def _save(self, key: str, name: str, filter: str, view: View, runs: list[RunRecord]) -> str:
        if not self._writable:
            return self._address()
        some = [run for run in runs if run.finished][:3]
        figures = {key for run in some for key in image_keys(self._files.names(run)).values()}
        state = view_format.saved(name, filter, view, sorted(figures))
        self._backend.tag_experiment(self._experiment.id, {_TAG + key: state})
        return self._address(view=key)

    def _address(self, path: str = "", view: str = "", experiment_id: str | None = None) -> str:
        page = f"{self._site}/#/experiments/{experiment_id or self._experiment.id}/runs{path}"
        # Without the workflow, the UI opens its pages for language models.
        return f"{page}?workflowType=machine_learning" + f"&viewStateShareKey={view}" * bool(view)


def _having(tag: str, value: str) -> str:
    return f"tags.`{tag}` = '{value}'"


def _suited_to(runs: Sequence[RunRecord], ranked: bool) -> View:
    """The params that tell these runs apart, and their main metrics."""
    names = {name for run in runs for name in run.params}
    varied = [n for n in names if len({run.params[n] for run in runs if n in run.params}) > 1]
    # A choice such as gedmd=delay changes many keys of its group, and says more than they do.
    keys = sorted(varied, key=lambda name: ("." in name, name.partition(".")[0] in varied, name))
    metrics = [name for name in known.MAIN if any(name in run.metrics for run in runs)]
    # Past the first, a metric that is the same in every run says nothing.
    metrics[1:] = [
        m for m in metrics[1:] if len({run.metrics.get(m) for run in runs}) > 1 or not keys
    ]
    ascending = not known.higher_is_better(metrics[0]) if ranked and metrics else None
    return View(keys[:4], metrics[:4], ascending)
