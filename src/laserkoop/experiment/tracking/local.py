"""The SQLite store on disk: safe to create from many processes, and safe to move."""

import sqlite3
import uuid
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from urllib.parse import unquote, urlsplit

from sqlalchemy.engine import URL

from laserkoop.support.locks import locked

# On each experiment: where the artifacts folder was when its paths were last written.
HOME_TAG = "laserkoop.artifacts"


def database(root: Path) -> Path:
    return root / "mlflow.db"


def artifacts_uri(root: Path) -> str:
    return (root / "artifacts").as_uri()


def path_of(uri: str) -> Path:
    return Path(unquote(urlsplit(uri).path))


def _uri(path: Path) -> str:
    return URL.create("sqlite", database=str(path)).render_as_string()


def prepare(root: Path, create_tables: Callable[[str], object]) -> str:
    """Make the store if it is new, follow it if it has moved, and return its address."""
    root.mkdir(parents=True, exist_ok=True)
    if not database(root).exists():
        with locked(root / ".creating.lock"):
            if not database(root).exists():
                _create(root, create_tables)
    _follow_move(root)
    return _uri(database(root))


def _create(root: Path, create_tables: Callable[[str], object]) -> None:
    # A half-made store cannot be opened or finished, so it gets its name last.
    for leftover in root.glob(".creating-*"):
        leftover.unlink()
    draft = root / f".creating-{uuid.uuid4().hex}.db"
    create_tables(_uri(draft))
    with closing(sqlite3.connect(draft)) as connection, connection:
        # MLflow's own "Default" experiment would keep its artifacts in ./mlruns.
        home = artifacts_uri(root)
        connection.execute("UPDATE experiments SET artifact_location = ?", [f"{home}/0"])
        connection.execute(
            "INSERT INTO experiment_tags (key, value, experiment_id) "
            "SELECT ?, ?, experiment_id FROM experiments",
            [HOME_TAG, home],
        )
    draft.replace(database(root))


def _follow_move(root: Path) -> None:
    """MLflow stores absolute artifact paths, which a move or copy would leave pointing back."""
    home = artifacts_uri(root)
    with closing(sqlite3.connect(database(root), timeout=60)) as connection, connection:
        query = "SELECT DISTINCT value FROM experiment_tags WHERE key = ? AND value != ?"
        for (old,) in connection.execute(query, [HOME_TAG, home]).fetchall():
            names = {"old": old, "new": home, "tag": HOME_TAG}
            moved = "SELECT experiment_id FROM experiment_tags WHERE key = :tag AND value = :old"
            for table, column in (("experiments", "artifact_location"), ("runs", "artifact_uri")):
                connection.execute(
                    f"UPDATE {table} SET {column} = :new || substr({column}, length(:old) + 1) "
                    f"WHERE substr({column}, 1, length(:old)) = :old "
                    f"AND experiment_id IN ({moved})",
                    names,
                )
            connection.execute(
                "UPDATE experiment_tags SET value = :new WHERE key = :tag AND value = :old", names
            )
