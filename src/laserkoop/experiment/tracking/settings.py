"""Where runs are kept, and how a password in that address is kept out of everything else."""

import hashlib
import os
import re
import shutil
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote, unquote

from laserkoop.problems import InputError, check_number
from laserkoop.support.storage import expanded

# MLflow reads these on import. Left alone, it phones home, and retries a dead server for minutes.
MLFLOW_ENVIRONMENT = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
    "MLFLOW_DISABLE_AGENT_HINT": "1",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "2",
    "MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR": "1",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "20",
}
PASSWORD_VARIABLE = "LASERKOOP_TRACKING_PASSWORD"
_CREDENTIALS = re.compile(r"(?P<scheme>[\w+]+://)(?P<user>[^:/\s]*):(?P<password>\S+)@")
_LOGIN = re.compile(r"(?P<scheme>[\w+]+://)(?P<user>[^:/\s]*)(?::(?P<password>\S+))?@")
_PASSWORD_OPTION = re.compile(r"(://\S*[?&]password=)[^&\s'\"]+")
_MASK = "***"
_RESUME = "Finished runs are safe, and the same command will resume."


class StoreError(Exception):
    """The run store cannot be used just now. No further run could be logged either."""


class RunsFailed(Exception):
    """Some children of a parent run did not finish. The summary has been written."""


def masked(text: str) -> str:
    """`text` with the password of any address in it hidden."""
    text = _CREDENTIALS.sub(rf"\g<scheme>\g<user>:{_MASK}@", text)
    return _PASSWORD_OPTION.sub(rf"\1{_MASK}", text)


def _variable_for(uri: str) -> str:
    """Workers and Slurm jobs inherit the environment, so no config or pickle needs a password."""
    return f"LASERKOOP_TRACKING_{hashlib.sha256(ascii(uri).encode()).hexdigest()[:12].upper()}"


@dataclass(frozen=True, kw_only=True)
class Tracking:
    root: str = "runs"
    uri: str | None = None
    experiment: str = "laserkoop"
    cache_gb: float = 5.0

    def __post_init__(self) -> None:
        check_number("cache_gb", self.cache_gb, least=0)
        if not self.experiment.strip() or len(self.experiment) > 200:
            raise InputError("must be a name of 1 to 200 characters.", "experiment")
        object.__setattr__(self, "root", str(expanded(self.root).resolve()))
        if self.uri is not None:
            if not re.match(r"[\w+]+://", self.uri):
                raise InputError(
                    "must be an address such as http://HOST:5000. For a folder, use tracking.root.",
                    "uri",
                )
            # The UI and Slurm jobs start in other folders.
            if file := re.fullmatch(r"(sqlite[\w+]*:///)((?![A-Z]:)[^/:].*)", self.uri):
                folder = quote(Path.cwd().as_posix(), safe="/:")
                object.__setattr__(self, "uri", f"{file[1]}{folder}/{file[2]}")
            elif re.search(r"\s.*@", self.uri, re.DOTALL) and not self.is_sqlite:
                raise InputError("has a space in its login. Write it as %20.", "uri")
            if self.is_sqlite:
                if not re.fullmatch(r"sqlite[\w+]*:///[^:].*", self.uri):
                    raise InputError("must name a file, as in sqlite:///runs.db.", "uri")
            elif (hidden := masked(self.uri)) != self.uri:
                os.environ[_variable_for(hidden)] = self.uri
                object.__setattr__(self, "uri", hidden)

    @property
    def folder(self) -> Path:
        return Path(self.root)

    @property
    def is_server(self) -> bool:
        return (self.uri or "").startswith(("http://", "https://"))

    @property
    def is_sqlite(self) -> bool:
        return self.uri is None or self.uri.startswith("sqlite")

    @property
    def sqlite_file(self) -> Path:
        if self.uri is None:
            return self.folder / "mlflow.db"
        return Path(unquote(self.uri.partition(":///")[2].partition("?")[0]))

    @property
    def place(self) -> str:
        """The store, as messages name it."""
        return self.root if self.uri is None else self.public_uri

    def check_reachable(self) -> None:
        """Fail within seconds. MLflow's own calls would wait out several long timeouts."""
        if self.is_server:
            import requests

            # Any answer will do, and so will a certificate that only MLflow is told to trust.
            with suppress(requests.exceptions.SSLError):
                requests.get(f"{self.public_uri}/health", timeout=10)

    @property
    def public_uri(self) -> str:
        """The address with no login in it."""
        return _LOGIN.sub(r"\g<scheme>", self.uri_without_password).rstrip("/")

    @property
    def uri_without_password(self) -> str:
        address = _CREDENTIALS.sub(r"\g<scheme>\g<user>@", self.uri or "")
        return re.sub(r"(?<=[?&])password=[^&]*&?", "", address).rstrip("?&")

    def failure(self, error: Exception) -> StoreError:
        """What to tell the user when the store raises `error`."""
        text = str(getattr(error, "strerror", None) or error)
        # SQLAlchemy wraps the database's own words in advice and SQL.
        cause = re.sub(r".*\((sqlite3|psycopg\w*)\.[\w.]+\) ", "", text, flags=re.DOTALL)
        cause = masked(cause.partition("\n")[0])[:300].rstrip(". ")

        def says(pattern: str) -> bool:
            return re.search(pattern, cause, re.IGNORECASE) is not None

        folder = self.sqlite_file.parent if self.is_sqlite else self.folder
        with suppress(OSError):
            if not self.is_server and shutil.disk_usage(folder).free < 5e6:
                return StoreError(f"The disk that holds {folder} is full. Free space. {_RESUME}")
        if isinstance(error, ImportError):
            advice = "Install the database's driver, such as psycopg2-binary for PostgreSQL."
        elif says("malformed|not a database"):
            advice = "Restore it from a backup, or name another store."
        elif says("database is locked"):
            advice = f"Close the program that holds it. {_RESUME}"
        elif says("no space|quota"):
            advice = f"Free some space. {_RESUME}"
        elif self.is_sqlite or says("Permission denied$"):
            advice = "Choose a folder that you can write to." * says("read.?only|denied|directory")
        elif says(r"password|authenticat|\b40[13]\b"):
            advice = f"Put the right password in tracking.uri or in {PASSWORD_VARIABLE}."
        elif says("timed out|timeout|Max retries|refused|reset|closed|aborted|translate host"):
            return StoreError(
                f"Cannot reach the tracking server at {self.public_uri}. "
                f"Check tracking.uri, and that the server is running. {_RESUME}"
            )
        else:
            advice = ""
        return StoreError(f"Cannot use the run store in {self.place}: {cause}. {advice}".strip())

    def connection(self) -> str:
        """The address with its password. In MLflow's variables, it would go to any server."""
        assert self.uri is not None
        uri = os.environ.get(_variable_for(self.uri), self.uri)
        if (found := _LOGIN.match(uri)) is None:
            return uri
        password, rest = found["password"], uri[found.end() :]
        if password in (None, _MASK):
            given = os.environ.get(PASSWORD_VARIABLE, "")
            if self.is_server:
                given = given or os.environ.get("MLFLOW_TRACKING_PASSWORD", "")
        else:
            given = unquote(password)
        secret = f":{quote(given, safe='')}" * bool(given)
        return f"{found['scheme']}{found['user']}{secret}@{rest}"
