"""Where runs are kept, and how a password in that address is kept out of everything else."""

import os
import re
import shutil
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote, unquote

from laserkoop.problems import InputError, check_number
from laserkoop.support.storage import expanded

# Workers and Slurm jobs inherit the environment, so no config or pickle needs the password.
_PASSWORD_VARIABLE = "LASERKOOP_TRACKING_PASSWORD"
_CREDENTIALS = re.compile(r"(?P<scheme>[\w+]+://)(?P<user>[^:/\s]*):(?P<password>\S+)@")
_MASK = "***"


class StoreError(Exception):
    """The run store cannot be used just now. No further run could be logged either."""


class RunsFailed(Exception):
    """Some children of a parent run did not finish. The summary has been written."""


def masked(text: str) -> str:
    """`text` with the password of any address in it hidden."""
    return _CREDENTIALS.sub(rf"\g<scheme>\g<user>:{_MASK}@", text)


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
            if file := re.fullmatch(r"(sqlite[\w+]*:///)([^/:].*)", self.uri):
                object.__setattr__(self, "uri", f"{file[1]}{quote(str(Path.cwd()))}/{file[2]}")
            elif re.search(r"\s.*@", self.uri, re.DOTALL) and not self.is_sqlite:
                raise InputError("has a space in its login. Write it as %20.", "uri")
            found = _CREDENTIALS.match(self.uri)
            if found and found["password"] != _MASK:
                os.environ[_PASSWORD_VARIABLE] = found["password"]
            object.__setattr__(self, "uri", masked(self.uri))

    @property
    def folder(self) -> Path:
        return Path(self.root)

    @property
    def is_server(self) -> bool:
        return (self.uri or "").startswith(("http://", "https://"))

    @property
    def is_sqlite(self) -> bool:
        return self.uri is None or self.uri.startswith("sqlite")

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
        return _CREDENTIALS.sub(r"\g<scheme>", self.uri or "").rstrip("/")

    @property
    def uri_without_password(self) -> str:
        return _CREDENTIALS.sub(r"\g<scheme>\g<user>@", self.uri or "")

    def failure(self, error: Exception) -> StoreError:
        """What to tell the user when the store raises `error`."""
        text = str(getattr(error, "strerror", None) or error)
        # SQLAlchemy wraps the database's own words in advice and SQL.
        cause = re.sub(r".*\(sqlite3\.\w+\) ", "", text, flags=re.DOTALL).partition("\n")[0][:300]
        if self.uri is None:
            problem = f"Cannot use the run store in {self.root}: {cause}."
            if self.folder.exists() and shutil.disk_usage(self.folder).free < 5e6:
                problem = f"The disk that holds {self.root} is full. Free some space."
        elif re.search("timed out|timeout|Max retries|Connection", cause, re.IGNORECASE):
            problem = (
                f"Cannot reach the tracking server at {self.public_uri}. "
                "Check tracking.uri, and that the server is running."
            )
        else:
            problem = f"The tracking store at {self.public_uri} refused: {masked(cause)}."
        return StoreError(f"{problem} Finished runs are safe: run the command again to resume.")

    def connection(self) -> str:
        """The address for MLflow. A server's login goes in MLflow's own variables instead."""
        assert self.uri is not None
        found = _CREDENTIALS.match(self.uri)
        if found is None:
            return self.uri
        password, rest = os.environ.get(_PASSWORD_VARIABLE, ""), self.uri[found.end() :]
        if not self.is_server:
            return f"{found['scheme']}{found['user']}:{password}@{rest}"
        os.environ["MLFLOW_TRACKING_USERNAME"] = unquote(found["user"])
        os.environ["MLFLOW_TRACKING_PASSWORD"] = unquote(password)
        return found["scheme"] + rest
