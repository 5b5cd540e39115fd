"""What a stage returns, and what the store remembers of a run."""

import csv
import io
import re
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from laserkoop.series import Floats

# What starts emphasis, code, a link, HTML, a table, an emoji, a mention, a heading or a list.
_MARKUP = re.compile(
    r"[\\`*\[\]<>&|~$#@]|(?<![^\W_])_|_(?![^\W_])|:(?=\S)|^[-+=]|(?<=www)\.|(?<=\d)\.(?= )"
)


@dataclass
class Result:
    metrics: dict[str, float] = field(default_factory=dict)
    curves: dict[str, "Floats"] = field(default_factory=dict)  # metrics by step, from step 1
    files: dict[str, bytes] = field(default_factory=dict)
    datasets: dict[Path, str] = field(default_factory=dict)  # input files and their SHA-256
    description: str = ""  # Markdown for the run's page. Put users' text through `plain`

    def add_metrics(self, prefix: str, metrics: Mapping[str, float]) -> None:
        self.metrics |= {f"{prefix}/{name}": float(value) for name, value in metrics.items()}

    def add_table(self, name: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerows([_inert(cell) for cell in row] for row in (header, *rows))
        self.files[name] = text.getvalue().encode()

    @contextmanager
    def timed(self, step: str) -> Iterator[None]:
        """Add the block's duration to ``seconds/STEP``."""
        start, name = time.perf_counter(), f"seconds/{step}"
        yield
        self.metrics[name] = self.metrics.get(name, 0.0) + time.perf_counter() - start


def plain(text: object) -> str:
    """`text` as one line of Markdown that shows just that text."""
    return _MARKUP.sub(lambda mark: f"&#{ord(mark[0])};", " ".join(str(text).split()))


def _inert(cell: Any) -> Any:
    """A spreadsheet would run text that starts like a formula."""
    if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")):
        return "'" + cell
    return cell


@dataclass(frozen=True)
class RunRecord:
    id: str
    name: str
    status: str  # RUNNING, FINISHED, FAILED or KILLED; MISSING if it never started
    metrics: Mapping[str, float] = field(default_factory=dict)
    tags: Mapping[str, str] = field(default_factory=dict)
    started: float = 0.0  # as time.time()
    params: Mapping[str, str] = field(default_factory=dict)
    experiment_id: str = ""
    location: str = ""  # the address of its files
    deleted: bool = False

    @property
    def finished(self) -> bool:
        return self.status == "FINISHED"

    @property
    def error(self) -> str:
        return self.tags.get("error", "")

    @property
    def warnings(self) -> list[str]:
        return self.tags.get("warnings", "").splitlines()
