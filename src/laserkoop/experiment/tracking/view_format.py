"""A saved view as MLflow's UI stores it. The format is undocumented, so a browser tests it."""

import json
import time
from collections.abc import Sequence
from typing import Any, NamedTuple

_MOST_KEYS, _MOST_METRICS, _MOST_FIGURES = 8, 6, 20  # the tag holds 20,000 characters
_NAME, _STARTED = "attributes.`Run Name`", "attributes.start_time"


class View(NamedTuple):
    keys: Sequence[str]
    metrics: Sequence[str]
    ascending: bool | None  # by the first metric; None puts the newest run first


def saved(name: str, filter: str, view: View, figures: Sequence[str]) -> str:
    """The value of the experiment's tag."""
    keys, metrics = list(view.keys[:_MOST_KEYS]), list(view.metrics[:_MOST_METRICS])
    columns = [f"params.`{key}`" for key in keys] + [f"metrics.`{metric}`" for metric in metrics]
    # In pixels. With many keys the run's name gives way, so that the ranking stays in sight.
    widths = {column: 7 * len(column) for column in columns}
    widths[_NAME] = 290 if len(keys) < 4 else 150
    ranked = bool(metrics) and view.ascending is not None
    sections = _against_keys(keys, metrics[0]) if keys and metrics else {}
    if figures:
        sections["figures"] = _side_by_side(list(figures[:_MOST_FIGURES]))
    state = {
        "searchFilter": filter,
        "orderByKey": f"metrics.`{metrics[0]}`" if ranked else _STARTED,
        "orderByAsc": ranked and view.ascending,
        "selectedColumns": columns,
        "columnOrder": [_NAME, *columns],
        "columnWidths": widths,
        "runsHiddenMode": "SHOW_ALL",
        # The UI adds a section for each family of metrics after these.
        "isAccordionReordered": True,
        "compareRunSections": [
            {"uuid": title, "name": title, "display": True, "isReordered": True, **section.layout}
            for title, section in sections.items()
        ],
        "compareRunCharts": [
            {"uuid": f"{title} {number}", "metricSectionId": title, "deleted": False, **chart}
            for title, section in sections.items()
            for number, chart in enumerate(section.charts)
        ],
    }
    created = int(time.time() * 1000)
    return json.dumps({"name": name[:200], "createdAt": created, "state": json.dumps(state)})


class _Section(NamedTuple):
    layout: dict[str, int]
    charts: list[dict[str, Any]]


def _against_keys(keys: list[str], metric: str) -> dict[str, _Section]:
    parallel = {"type": "PARALLEL", "selectedParams": keys, "selectedMetrics": [metric]}
    scatter = {"type": "SCATTER", "yaxis": {"key": metric, "type": "METRIC"}}
    each = [{**scatter, "xaxis": {"key": key, "type": "PARAM"}} for key in keys]
    return {
        "all keys": _Section({"columns": 1}, [parallel]),
        "each key": _Section({"columns": min(len(keys), 3)}, each),
    }


def _side_by_side(figures: list[str]) -> _Section:
    """One grid, with a column for each run. The UI's own chart of one figure would stack them."""
    grid = {"type": "IMAGE", "imageKeys": figures, "step": 0, "showRunParams": False}
    unwanted = [{**grid, "imageKeys": [key], "deleted": True} for key in figures if figures[1:]]
    return _Section({"columns": 1, "cardHeight": 200 + 200 * len(figures)}, [grid, *unwanted])
