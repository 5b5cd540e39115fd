"""Every use of Hydra's and OmegaConf's private parts. A test holds each to the release in use."""

import copy
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hydra import version
from hydra._internal.callbacks import Callbacks
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.utils import create_config_search_path
from hydra.core.config_loader import ConfigLoader
from hydra.core.hydra_config import HydraConfig
from hydra.core.singleton import Singleton
from hydra.core.utils import JobReturn, JobRuntime, setup_globals
from hydra.version import VersionBase
from omegaconf import DictConfig
from omegaconf.basecontainer import BaseContainer

_REPLACED: tuple[Any, ...] = (HydraConfig, JobRuntime, VersionBase)


@contextmanager
def own_state() -> Iterator[None]:
    """Hydra keeps its state in globals. The caller may be a Hydra app, and gets its own back."""
    resolvers = copy.copy(BaseContainer._resolvers)
    theirs = {kind: Singleton._instances.pop(kind, None) for kind in _REPLACED}
    version.setbase("1.3")
    setup_globals()
    try:
        yield
    finally:
        BaseContainer._resolvers = resolvers
        for kind, instance in theirs.items():
            Singleton._instances.pop(kind, None)
            if instance is not None:
                Singleton._instances[kind] = instance


def loader(folders: Mapping[str, Path]) -> ConfigLoader:
    """Composes from these folders, by provider. The first that holds a file wins."""
    search_path = create_config_search_path(None)
    for provider, folder in folders.items():
        search_path.prepend(provider, f"file://{folder}", anchor="schema")
    return ConfigLoaderImpl(search_path)


def callbacks(config: DictConfig) -> Any:
    """``hydra.callbacks``, as one object with all six events."""
    return Callbacks(config)


def value_of(job: JobReturn) -> Any:
    """What a job returned or raised. The public property would print, and raise it again."""
    return job._return_value


def show_info(source: ConfigLoader, part: str, config_name: str, words: Sequence[str]) -> None:
    """``--info``."""
    _application(source).show_info(part, config_name, list(words))


def complete(source: ConfigLoader, config_name: str, words: Sequence[str]) -> None:
    """``--shell-completion``."""
    _application(source).shell_completion(config_name, list(words))


def _application(source: ConfigLoader) -> Any:
    from hydra._internal.hydra import Hydra

    return Hydra("laserkoop", source)
