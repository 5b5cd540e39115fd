"""``${…}`` in values, and the whole config that Hydra shows a job, callback or resolver."""

import copy
from collections.abc import Mapping
from typing import Any

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig, OmegaConf, open_dict
from omegaconf.errors import OmegaConfBaseException

from laserkoop.experiment.config.overrides import as_word
from laserkoop.experiment.config.tree import Config
from laserkoop.experiment.tracking.settings import masked
from laserkoop.problems import InputError


def with_hydra(hydra: DictConfig, config: Config, typed: Mapping[str, Any]) -> DictConfig:
    """`config` beside a copy of the ``hydra`` node, as if only `typed` had been typed."""
    whole = copy.deepcopy(hydra)
    OmegaConf.copy_cache(hydra, whole)
    OmegaConf.set_readonly(whole.hydra, False)
    with open_dict(whole):
        whole.merge_with(config)
    job, words = whole.hydra.job, {k: masked(as_word(k, v)) for k, v in typed.items()}
    whole.hydra.overrides.task = literal(list(words.values()))
    whole.hydra.runtime.choices.update(config.get("choices", {}))
    naming = job.config.override_dirname
    named = sorted(word for key, word in words.items() if key not in naming.exclude_keys)
    job.override_dirname = literal(naming.item_sep.join(named).replace("=", naming.kv_sep))
    return whole


def literal(value: Any) -> Any:
    """`value` with its text escaped, so that OmegaConf leaves it as it is."""
    if isinstance(value, dict):
        return {key: literal(item) for key, item in value.items()}
    if isinstance(value, list):
        return [literal(item) for item in value]
    return value.replace("${", r"\${") if isinstance(value, str) else value


class Resolver:
    """Resolves the configs of one command. ``${now:…}`` is the same in all of them."""

    def __init__(self) -> None:
        self._cache: dict[str, Any] = {}

    def config(
        self, config: Config, hydra: DictConfig, typed: Mapping[str, Any], num: int
    ) -> Config:
        """Point number `num`, with no interpolation left."""
        if "${" not in repr(config):
            return config
        if "${hydra:runtime.output_dir}" in repr(config):
            raise InputError(
                "${hydra:runtime.output_dir} is not supported: a run's files go to the store. "
                "Name a folder of your own, with ${now:…} if you like."
            )
        try:
            whole = with_hydra(hydra, config, typed)
        except OmegaConfBaseException as error:
            raise _unresolved(error) from None
        whole.hydra.job.num, whole.hydra.job.id = num, str(num)
        return {key: self.select(whole, key) for key in config}

    def select(self, whole: DictConfig, key: str) -> Any:
        """One key of a config that `with_hydra` made, as plain values."""
        OmegaConf.set_cache(whole, self._cache or OmegaConf.get_cache(whole))
        before = HydraConfig.instance().cfg
        HydraConfig.instance().set_config(whole)
        try:
            value = OmegaConf.select(whole, key, throw_on_missing=True)
            return (
                OmegaConf.to_container(value, resolve=True) if OmegaConf.is_config(value) else value
            )
        except OmegaConfBaseException as error:
            raise _unresolved(error) from None
        finally:
            HydraConfig.instance().cfg = before
            self._cache = OmegaConf.get_cache(whole)


def _unresolved(error: OmegaConfBaseException) -> InputError:
    cause = str(error).splitlines()[0].rpartition("interpolation: ")[2].strip('"')
    key = error.full_key or None
    return InputError(f"has no value: {cause}. Set it as {key or 'KEY'}=VALUE.", key)
