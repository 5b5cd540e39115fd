"""Saved views of the runs table, in the format of MLflow's UI."""

import json
import time
from collections.abc import Sequence
from typing import Any, NamedTuple

from laserkoop.experiment.caching import fingerprints
from laserkoop.experiment.results import metrics as known
from laserkoop.experiment.results.result import RunRecord
from laserkoop.experiment.tracking.backend import FAMILY, PARENT, Backend, Batch, Experiment
from laserkoop.experiment.tracking.liveness import HEARTBEAT

_TAG, _SHOWN_IN = "mlflow.sharedViewState.", "laserkoop.view."
_MOST_KEYS, _MOST_METRICS = 8, 6
_SECTION = "Compared"


class View(NamedTuple):
    keys: Sequence[str]
    metrics: Sequence[str]
    ascending: bool | None  # by the first metric; None puts the newest run first


class Views:
    """The tables of one experiment, and their addresses."""

    def __init__(self, backend: Backend, experiment: Experiment, site: str, writable: bool) -> None:
        self._backend, self._experiment = backend, experiment
        self._site, self._writable = site, writable

    def save_for(self, parent_id: str, view: View, run_ids: set[str]) -> None:
        filter = _having(PARENT, parent_id)
        if run_ids and run_ids != {run.id for run in self._tagged(PARENT, parent_id)}:
            # A run has one parent, and a filter cannot say "or". So these get a tag in common.
            tag, value = _SHOWN_IN + parent_id[:8], fingerprints.fingerprint(sorted(run_ids))[:8]
            filter = _having(tag, value)
            for run_id in run_ids - {run.id for run in self._tagged(tag, value)}:
                if (run := self._backend.get(run_id)) and not run.deleted:
                    self._backend.write(run_id, Batch(tags={tag: value}))
        if parent := self._backend.get(parent_id):
            self._save(parent_id, parent.name, filter, view)

    def link(self, run_id: str) -> str:
        run = self._backend.get(run_id)
        if run is None or FAMILY not in run.tags:
            return self._address(f"/{run_id}", experiment_id=run.experiment_id if run else None)
        if _TAG + run_id in self._experiment.tags:
            return self._address(view=run_id)
        # It is still running, or it was stopped.
        view = _suited_to(self._tagged(PARENT, run_id), ranked=True)
        return self._save(f"{run_id}-so-far", run.name, _having(PARENT, run_id), view)

    def overview(self) -> dict[str, str]:
        runs, found = self._backend.search(self._experiment.id, {}, None), {}
        if parents := [run for run in runs if FAMILY in run.tags]:
            # A resumed parent keeps its start time.
            newest = max(parents, key=lambda run: float(run.tags.get(HEARTBEAT, 0)))
            found[newest.name] = self.link(newest.id)
        if singles := [run for run in runs if not {FAMILY, PARENT} & set(run.tags)]:
            filter = f"tags.`{FAMILY}` IS NULL AND tags.`{PARENT}` IS NULL"
            view = _suited_to(singles[:100], ranked=False)
            found["single runs"] = self._save("single-runs", "single runs", filter, view)
        return found or {"all runs": self._address()}

    def _tagged(self, key: str, value: str) -> list[RunRecord]:
        return self._backend.search(self._experiment.id, {key: [value]}, None)

    def _save(self, key: str, name: str, filter: str, view: View) -> str:
        if not self._writable:
            return self._address()
        self._backend.tag_experiment(self._experiment.id, {_TAG + key: _state(name, filter, view)})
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
    ascending = not known.higher_is_better(metrics[0]) if ranked and metrics else None
    return View(keys[:4], metrics[:4], ascending)


def _state(name: str, filter: str, view: View) -> str:
    """The value of the experiment's tag."""
    keys, metrics = list(view.keys[:_MOST_KEYS]), list(view.metrics[:_MOST_METRICS])
    columns = [f"params.`{key}`" for key in keys] + [f"metrics.`{metric}`" for metric in metrics]
    ranked = bool(metrics) and view.ascending is not None
    state: dict[str, Any] = {
        "searchFilter": filter,
        "orderByKey": f"metrics.`{metrics[0]}`" if ranked else "attributes.start_time",
        "orderByAsc": ranked and view.ascending,
        "selectedColumns": columns,
        "runsHiddenMode": "SHOW_ALL",
    }
    if keys and metrics:
        section = {"uuid": _SECTION, "name": _SECTION, "display": True, "isReordered": True}
        state |= {
            "compareRunCharts": _charts(keys, metrics),
            "compareRunSections": [section],
            "isAccordionReordered": True,
        }
    created = int(time.time() * 1000)
    return json.dumps({"name": name[:200], "createdAt": created, "state": json.dumps(state)})


def _charts(keys: list[str], metrics: list[str]) -> list[dict[str, Any]]:
    """Parallel coordinates, and the ranking metric against each key."""
    charts: list[dict[str, Any]] = [
        {"type": "PARALLEL", "selectedParams": keys, "selectedMetrics": metrics[:1]}
    ]
    for key in keys:
        x, y = {"key": key, "type": "PARAM"}, {"key": metrics[0], "type": "METRIC"}
        charts.append({"type": "SCATTER", "xaxis": x, "yaxis": y})
    shared = {"metricSectionId": _SECTION, "runsCountToCompare": 100, "deleted": False}
    return [{"uuid": f"chart-{n}", **shared, **chart} for n, chart in enumerate(charts)]
