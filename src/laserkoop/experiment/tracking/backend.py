"""What a `Store` asks of the place where runs are kept."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from laserkoop.experiment.results.result import RunRecord

RUN_NAME, USER = "mlflow.runName", "mlflow.user"
PARENT, POINT, FAMILY = "mlflow.parentRunId", "laserkoop.point", "laserkoop.family"
MODEL_NAME = "model"


class Refused(Exception):
    """The store did not do what was asked."""


class Experiment(NamedTuple):
    id: str
    location: str
    active: bool
    tags: Mapping[str, str]


class Dataset(NamedTuple):
    name: str
    digest: str
    source_type: str
    source: str  # JSON
    tags: Mapping[str, str]


class Metric(NamedTuple):
    key: str
    value: float
    step: int = 0
    model_id: str | None = None  # the logged model that it scores, on the batch's first data set


@dataclass(frozen=True)
class Batch:
    tags: Mapping[str, str] = field(default_factory=dict)
    params: Mapping[str, str] = field(default_factory=dict)
    metrics: Sequence[Metric] = ()
    datasets: Sequence[Dataset] = ()


class Backend(Protocol):
    def experiment(self, name: str) -> Experiment | None: ...

    def create_experiment(self, name: str, location: str | None, tags: Mapping[str, str]) -> None:
        """Refused if there is one of that name."""

    def tag_experiment(self, experiment_id: str, tags: Mapping[str, str]) -> None: ...

    def create_run(self, experiment_id: str, tags: Mapping[str, str]) -> tuple[str, str]:
        """The id of a RUNNING run, and the address of its files."""

    def set_status(self, run_id: str, status: str) -> None: ...

    def write(self, run_id: str, batch: Batch) -> None: ...

    def create_model(self, run: RunRecord) -> tuple[str, str]:
        """The id of a logged model with the run's params, and the address of its files."""

    def finish_model(self, run_id: str, model_id: str) -> None:
        """Mark the model as ready, and as the run's output."""

    def get(self, run_id: str) -> RunRecord | None: ...

    def search(
        self, experiment_id: str | None, tags: Mapping[str, Collection[str]], status: str | None
    ) -> list[RunRecord]:
        """Undeleted runs that have one of the values of each tag, newest first.

        Without `experiment_id`, those of every experiment.
        """
