"""Commands and addresses that open the UI."""

import os
import shlex

from laserkoop.experiment.tracking.settings import Tracking, masked

HOST, PORT = "127.0.0.1", 5000


def ui_command(tracking: Tracking, program: str) -> str:
    """The command that serves this store, fit to paste. `program` is quoted already."""
    usual, words = Tracking(), [program, "ui"]
    if tracking.root != usual.root:
        words.append(f"tracking.root={shlex.quote(tracking.root)}")
    if tracking.uri == masked(os.environ.get("MLFLOW_TRACKING_URI", "")):
        words.append("tracking=server")  # which reads the address, and its password, from there
    elif tracking.uri is not None:
        words.append(f"tracking.uri={shlex.quote(tracking.uri_without_password)}")
    if tracking.experiment != usual.experiment:
        words.append(f"tracking.experiment={shlex.quote(tracking.experiment)}")
    return " ".join(words)


def site(tracking: Tracking, port: int) -> str:
    return tracking.public_uri if tracking.is_server else f"http://{HOST}:{port}"
