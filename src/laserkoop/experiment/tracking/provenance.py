"""Who started a run, with which command, code and libraries."""

import getpass
import platform
import shlex
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from importlib import metadata
from pathlib import Path

import laserkoop
from laserkoop.experiment.tracking.backend import USER
from laserkoop.experiment.tracking.settings import masked

COMMAND = "command"
_LIBRARIES = (
    "numpy", "scipy", "numba", "llvmlite", "scikit-learn", "pyarrow", "hydra-core", "optuna",
    "mlflow",
)  # fmt: skip
_CHECKOUT = Path(laserkoop.__file__).parents[2]
_words: ContextVar[Sequence[str] | None] = ContextVar("words", default=None)


@contextmanager
def commanded(words: Sequence[str]) -> Iterator[None]:
    """Runs made in the block carry `laserkoop` and these words as their command."""
    token = _words.set(list(words))
    try:
        yield
    finally:
        _words.reset(token)


def tags(parent: Mapping[str, str] | None = None) -> dict[str, str]:
    """A child takes the command and the code from its parent's tags: a worker knows neither."""
    if parent is None:
        origin = _source() | _code()
    else:
        shared = (COMMAND, "mlflow.source.", "git.")
        origin = {key: value for key, value in parent.items() if key.startswith(shared)}
    versions = [f"{name} {version(name)}" for name in _LIBRARIES]
    return origin | {
        USER: _user(),
        "version": laserkoop.__version__,
        "libraries": ", ".join([f"python {platform.python_version()}", *versions]),
    }


@cache
def version(library: str) -> str:
    # Its folder's name is enough. Parsing the metadata would take a tenth of a second in all.
    for folder in sys.path:
        for found in Path(folder).glob(f"{library.replace('-', '_')}-[0-9]*.dist-info"):
            return found.stem.partition("-")[2]
    with suppress(metadata.PackageNotFoundError):
        return metadata.version(library)
    return "unknown"


def _user() -> str:
    with suppress(KeyError, OSError, ImportError):  # a container's user may have no name
        return getpass.getuser()
    return "unknown"


def _source() -> dict[str, str]:
    script, words = Path(sys.argv[0] if sys.argv else ""), _words.get()
    program = script.parent.name if script.name == "__main__.py" else script.stem
    if words is None and program == "laserkoop":
        words = sys.argv[1:]
    if words is not None:
        name, command = "laserkoop", shlex.join(["laserkoop", *map(masked, words)])
    else:  # another program's arguments may hold secrets that we would not recognise
        name = script.name if script.suffix == ".py" else "python"
        command = shlex.join(dict.fromkeys(["python", name]))
    kind = "NOTEBOOK" if "ipykernel" in sys.modules else "LOCAL"
    return {"mlflow.source.name": name, "mlflow.source.type": kind, COMMAND: command}


def _code() -> dict[str, str]:
    """The working folder's repository, and laserkoop's own if it runs from a clone."""
    cloned = (_CHECKOUT / "src" / "laserkoop").is_dir() and (_CHECKOUT / ".git").exists()
    ours = _git(_CHECKOUT) if cloned else None
    if (main := _git(Path()) or ours) is None:
        return {}
    commit, branch, dirty = main
    found = {"mlflow.source.git.commit": commit, "mlflow.source.git.branch": branch}
    found["git.dirty"] = str(dirty).lower()
    if ours is not None and ours != main:
        found["git.laserkoop"] = ours[0] + "-dirty" * ours[2]
    return found


def _git(folder: Path) -> tuple[str, str, bool] | None:
    """The commit, the branch, and whether a tracked file has changed."""
    git = ["git", "--no-optional-locks", "-c", "core.fsmonitor=false", "-C", str(folder)]
    status = ["status", "--porcelain=v2", "--branch", "--no-ahead-behind", "--untracked-files=no"]
    try:
        done = subprocess.run(
            [*git, *status], stdin=subprocess.DEVNULL, capture_output=True, check=True, timeout=5
        )
    except (OSError, subprocess.SubprocessError):
        return None
    lines = done.stdout.decode(errors="replace").splitlines()
    header = dict(line.split(" ", 2)[1:] for line in lines if line.startswith("# branch."))
    if header.get("branch.oid", "(initial)") == "(initial)":
        return None
    return header["branch.oid"], header["branch.head"], any(line[0] != "#" for line in lines)
