"""The flags that print something about the config, and run nothing."""

import os
import shlex
import sys
from contextlib import suppress
from typing import Any

import yaml
from hydra.errors import HydraException
from omegaconf import OmegaConf

from laserkoop.cli.arguments import FIRST_WORDS
from laserkoop.experiment.config import hydra_internals
from laserkoop.experiment.config.composer import Composer
from laserkoop.experiment.config.interpolation import literal, with_hydra
from laserkoop.experiment.config.overrides import as_word
from laserkoop.experiment.config.settings import Settings
from laserkoop.experiment.tracking.settings import masked
from laserkoop.problems import InputError, nearest


def show_config(composer: Composer, part: str, package: str | None, resolve: bool) -> None:
    """``--cfg``. The job's values are always resolved and checked, as a run would have them."""
    plan = composer.plan()
    settings, *_ = map(Settings.from_config, plan.configs)
    job = settings.to_config() | {"force": settings.force, "rank_by": settings.rank_by}
    shown: Any = job if part != "hydra" else {}
    if part != "job":
        whole = with_hydra(plan.hydra, literal(job), plan.typed)
        node: Any = OmegaConf.to_container(whole.hydra, enum_to_str=True)
        del node["help"], node["hydra_help"]
        for name in node if resolve else ():
            with suppress(InputError):  # such as a job's number, which only a job has
                if "${" in repr(node[name]):
                    node[name] = composer.resolver.select(whole, f"hydra.{name}")
        shown = shown | {"hydra": node}
    for name in package.split(".") if package and package != "_global_" else ():
        if not isinstance(shown, dict) or name not in shown:
            hint = nearest(name, shown) if isinstance(shown, dict) else ""
            raise InputError(f"--package {package} is not in this config.{hint}")
        shown = shown[name]
    if not isinstance(shown, dict | list):
        print(shown)
        return
    header = f"# @package {package}\n" if package else ""
    print(header + masked(yaml.safe_dump(shown, sort_keys=False, allow_unicode=True)), end="")


def show_info(composer: Composer, part: str) -> None:
    """``--info``."""
    typed = composer.plan().typed
    words = composer.hydras_words(typed)
    for key, value in typed.items():
        if key not in composer.groups:
            if isinstance(value, str):
                value = "'" + masked(value).replace("'", r"\'") + "'"
            word = as_word(key, value)
            words.append(word if word.startswith("~") else f"++{word}")
    try:
        hydra_internals.show_info(composer.loader, part, composer.command.config_name, words)
    except HydraException as error:
        raise InputError(f"Hydra cannot describe this config. {error}") from None


def complete(composer: Composer, program: str) -> None:
    """``--shell-completion``. Hydra knows the keys and options, and we add the stages."""
    words = list(composer.command.words)
    line = os.environ.get("COMP_LINE")
    if line is not None and any(word.startswith("query=") for word in words):
        first, *typed = line.split(" ")
        kept = [word for word in typed[:-1] if "=" in word and not word.startswith("-")]
        last = typed[-1] if typed else ""
        if last.startswith("-"):
            return
        os.environ["COMP_LINE"] = " ".join([first, *kept, last])
        print(*(word for word in FIRST_WORDS if word.startswith(last)), sep="\n")
    sys.argv[0] = shlex.split(program)[0]  # the command that Hydra's script completes
    try:
        hydra_internals.complete(composer.loader, composer.command.config_name, words)
    except (ValueError, KeyError, HydraException) as error:
        if line is None:
            shells = "install=bash, install=fish or install=zsh"
            raise InputError(f"-sc takes {shells}. {error}") from None
