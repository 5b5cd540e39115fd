"""Runs one point of a family, in the driver or in a worker."""

import os
import socket
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import cloudpickle

from laserkoop.experiment.caching import fingerprints
from laserkoop.experiment.caching.cache import Cache
from laserkoop.experiment.config import options
from laserkoop.experiment.config.settings import Settings
from laserkoop.experiment.execution import stopping
from laserkoop.experiment.execution.display import Display
from laserkoop.experiment.execution.job import execute
from laserkoop.experiment.execution.point import Point
from laserkoop.experiment.pipeline import laser_runs
from laserkoop.experiment.pipeline.steps import Pipeline, cache_for
from laserkoop.experiment.tracking.settings import RunsFailed, StoreError
from laserkoop.experiment.tracking.store import PARENT, POINT, described, open_store
from laserkoop.problems import InputError, listening, warn
from laserkoop.support import code, memo, progress

_BATCHED_RUNS = 16  # laser records that a serial sweep integrates ahead
_compared: set[str] = set()


class Abort(BaseException):
    """Carries a `StoreError` past Hydra, which would go on to the next job."""


class Job:
    """Called with a place in `points`, it gives that run's metrics or raises `RunsFailed`.

    A worker unpacks only its own point, once it can import what the driver could.
    """

    def __init__(self, points: Sequence[Point], parent_id: str, started: float) -> None:
        self._points, self._parent_id, self._started = points, parent_id, started
        self._driver = socket.gethostname(), os.getpid()
        self._path, self._folder = [os.path.abspath(entry) for entry in sys.path], Path.cwd()  # noqa: PTH100
        self._package = fingerprints.whole_package()
        self._unbatched: set[laser_runs.LaserRun] = set()
        self._packed: list[tuple[list[str], bytes]] = []

    def __getstate__(self) -> dict[str, Any]:
        self._packed = self._packed or [
            (sorted(_own_modules(point.settings).values()), cloudpickle.dumps(point))
            for point in self._points
        ]
        return vars(self) | {"_points": ()}

    def __call__(self, place: int) -> dict[str, float]:
        label = f"[{place + 1}/{len(self._points or self._packed)}] "
        if self._points:
            progress.say(label + self._points[place].name)
            return self._attempt(place)
        if self._driver == (socket.gethostname(), os.getppid()):
            stopping.leave_with_parent(os.getppid())
        # Its own entries go last: it may be left over from a call with another config folder.
        sys.path[:] = dict.fromkeys([*self._path, *sys.path])
        display = Display(label)
        with (
            stopping.stoppable(),
            progress.showing(display),
            listening(display.warn),
            options.importing_from(None, tuple(self._path)),
        ):
            return self._attempt(place)

    def _unpacked(self, place: int) -> Point:
        with suppress(OSError):  # a worker may be left over from a call in another folder
            os.chdir(self._folder)
        modules, packed = self._packed[place]
        for module in modules:
            options.imported(module)
        point: Point = cloudpickle.loads(packed)
        progress.say(point.name)
        _check_code(point.settings, self._package)
        return point

    def _attempt(self, place: int) -> dict[str, float]:
        try:
            point = self._points[place] if self._points else self._unpacked(place)
            settings = point.settings
            cache, store = cache_for(settings, self._started), open_store(settings.tracking)
            # The same sweep may be running in another terminal.
            with cache.locked(f"run-{settings.identity}"):
                runs = (
                    [] if settings.force else store.points([settings.identity])[settings.identity]
                )
                if finished := [run for run in runs if run.finished]:
                    return dict(finished[0].metrics)
                _integrate_ahead(cache, self._points[place:], self._unbatched)
                tags = {PARENT: self._parent_id, POINT: settings.identity}
                with memo.remembering():
                    run_id, result = execute(store, Pipeline(settings, cache), point.name, tags)
                if edited := code.doubtful():
                    # It stays in the store, but no later sweep may take it for this code's.
                    store.tag(run_id, {POINT: ""})
                    raise InputError(
                        f"{edited[0]} changed while laserkoop ran. Run the command again, in a "
                        "new process."
                    )
                return result.metrics
        except StoreError as error:
            raise Abort(error) from None
        except Exception as error:
            progress.say(f"Failed: {described(error)}")
            raise RunsFailed(described(error)) from None


def _check_code(settings: Settings, package: str) -> None:
    """Hold this worker's code to the driver's, and let the cache know it by what runs here."""
    is_same = package == fingerprints.whole_package()
    for group in _own_modules(settings):
        planned, here = settings.code[group], fingerprints.code(getattr(settings, group))
        is_same &= planned.partition("-")[0] == here.partition("-")[0]
        # Only at first: a point may leave data in its module, as it would in the driver.
        if is_same and planned != here and planned not in _compared:
            warn(
                f"Your {group} differs in memory from its files, which are what workers run. "
                "Save any change to its module's values, and reload what you have edited."
            )
        _compared.add(planned)
        settings.code[group] = here
    if not is_same:
        raise InputError(
            "This worker has other source or libraries than the command began with, so its run "
            "would be stored under the wrong name. Run the command again, in a new process."
        )


def _own_modules(settings: Settings) -> dict[str, str]:
    """Of the user's parts, by group. A script's or a notebook's classes travel whole instead."""
    classes = {group: type(getattr(settings, group)) for group in settings.code}
    return {
        group: one.__module__
        for group, one in classes.items()
        if not options.is_ours(one) and one.__module__ != "__main__"
    }


def _integrate_ahead(
    cache: Cache, points: Sequence[Point], unbatched: set[laser_runs.LaserRun]
) -> None:
    """If the next point needs the lasers, fill its SIMD lanes with those of the points after it.

    One bad lane fails a whole batch. Its runs join `unbatched`, and are then left to their points.
    """
    runs: dict[laser_runs.LaserRun, None] = {}
    for point in points[: 4 * _BATCHED_RUNS]:
        missing = Pipeline(point.settings, cache).missing_laser_runs()
        wanted = dict.fromkeys(run for run in missing if run not in unbatched)
        size = sum(run.size_bytes for run in runs | wanted)
        if len(runs) >= _BATCHED_RUNS or size > min(cache.limit_bytes / 2, 2e8):
            break
        runs |= wanted
        if not runs:
            return
    try:
        laser_runs.fetch(cache, list(runs))
    except InputError:  # the point at fault will say so itself
        unbatched.update(runs)
