"""From the tracking settings to a backend that is ready for use."""

import os
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from laserkoop.experiment.tracking import local, schema, tables
from laserkoop.experiment.tracking.backend import Backend, Refused
from laserkoop.experiment.tracking.homes import Home
from laserkoop.experiment.tracking.settings import Tracking
from laserkoop.support import locks

if TYPE_CHECKING:
    from laserkoop.experiment.tracking.client import Client

# For each database, the folder with which this process last compared all its paths.
_followed: dict[str, object] = {}


class Opened(NamedTuple):
    uri: str  # with its password
    backend: Backend
    home: Home | None  # a server keeps its own files
    writable: bool = True


def mlflow_client(uri: str) -> "Client":
    from laserkoop.experiment.tracking.client import Client

    return Client(uri)


def connect(tracking: Tracking) -> Opened:
    if tracking.is_server:
        tracking.check_reachable()
        return Opened(tracking.connection(), mlflow_client(tracking.connection()), None)
    opened = _sqlite(tracking) if tracking.is_sqlite else _database(tracking)
    if (home := opened.home) and opened.writable:
        state = (tracking.root, home.folder.exists() and home.folder.stat().st_ino)
        if home.has_moved or _followed.get(opened.uri) != state:
            home.follow()
            _followed[opened.uri] = state
    return opened


def _sqlite(tracking: Tracking) -> Opened:
    file = tracking.sqlite_file
    direct = local.prepare(file) == tables.TESTED_REVISION
    writable = os.access(file, os.W_OK) and os.access(file.resolve().parent, os.W_OK)
    if direct and writable:
        tables.set_indexes(file, wanted=True)
    uri = local.uri(file)
    backend: Backend = tables.Tables(file) if direct else mlflow_client(uri)
    home = Home(tables.Locations(partial(local.transaction, file)), tracking.folder, file)
    return Opened(uri, backend, home, writable)


def _database(tracking: Tracking) -> Opened:
    from laserkoop.experiment.tracking import client

    uri = tracking.connection()
    if uri not in _followed:
        with locks.locked(tracking.folder / ".creating.lock"):
            if not client.has_tables(uri):
                mlflow_client(uri)
        with client.transaction(uri) as execute:
            revision = tables.revision(execute)
        # MLflow would migrate it unasked, though others may use it and we cannot copy it.
        if schema.is_outdated(revision):
            raise Refused(
                "its tables are of an older MLflow. Back it up, then run: mlflow db upgrade "
                + tracking.uri_without_password
            )
    backend, locations = mlflow_client(uri), tables.Locations(partial(client.transaction, uri))
    return Opened(uri, backend, Home(locations, tracking.folder, None))
