"""Which versions of its tables the installed MLflow knows, found without importing it."""

import re
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from laserkoop.experiment.tracking.backend import Refused


@cache
def _revisions() -> tuple[frozenset[str], frozenset[str]]:
    """All that its migrations name, and those that a later one replaces."""
    spec = find_spec("mlflow")
    if spec is None or spec.origin is None:
        raise Refused("MLflow is not installed")
    folder = Path(spec.origin).parent / "store" / "db_migrations" / "versions"
    text = b"\n".join(path.read_bytes() for path in folder.glob("*.py")).decode()

    def named(variable: str) -> frozenset[str]:
        lines = re.findall(rf"^{variable}\b.*", text, re.MULTILINE)
        return frozenset(re.findall(r"""["'](\w+)["']""", " ".join(lines)))

    return named("revision"), named("down_revision")


def latest() -> str:
    """'' if MLflow no longer keeps its migrations where we look."""
    every, replaced = _revisions()
    return min(every - replaced, default="")


def is_outdated(revision: str | None) -> bool:
    every, replaced = _revisions()
    if every and revision is not None and revision not in every:
        raise Refused("a newer MLflow has written it. Upgrade with: pip install -U mlflow")
    return revision in replaced
