"""Commands and addresses that open the UI."""

import shlex

from laserkoop.experiment.tracking.settings import Tracking


def ui_command(tracking: Tracking, program: str) -> str:
    """The command that serves this store, fit to paste. `program` is quoted already."""
    values = {key: getattr(tracking, key) for key in ("root", "uri", "experiment")}
    usual = Tracking()
    words = [
        f"tracking.{key}={shlex.quote(tracking.uri_without_password if key == 'uri' else value)}"
        for key, value in values.items()
        if value != getattr(usual, key)
    ]
    return " ".join([program, "ui", *words])
