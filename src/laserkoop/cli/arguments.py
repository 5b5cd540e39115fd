"""The command line's words and flags."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

import laserkoop
from laserkoop.cli.manual import MANUAL
from laserkoop.experiment.config.stages import STAGES
from laserkoop.problems import InputError, nearest

FIRST_WORDS = (*STAGES, "ui")
_INFO = ("all", "config", "defaults", "defaults-tree", "plugins", "searchpath")
_REFUSED = {
    "--experimental-rerun": "Repeat a run with --config and its config.yaml.",
    "--hydra-help": "--help has the flags, and --cfg hydra has Hydra's own keys.",
}


class _Parser(argparse.ArgumentParser):
    def format_help(self) -> str:
        return MANUAL

    def error(self, message: str) -> NoReturn:
        hint = " Keys take no dashes: write KEY=VALUE." * message.startswith("unrecognized")
        raise InputError(f"{message}.{hint} See laserkoop --help.")


def parse(argv: Sequence[str]) -> argparse.Namespace:
    for flag in _REFUSED.keys() & {word.partition("=")[0] for word in argv}:
        raise InputError(f"Hydra's {flag} is not supported. {_REFUSED[flag]}")
    parser = _Parser(allow_abbrev=False)
    parser.add_argument("words", nargs="*")
    parser.add_argument("-m", "--multirun", action="store_true")
    parser.add_argument("--config", type=Path)
    parser.add_argument("--config-dir", "-cd", type=Path)
    parser.add_argument("--config-name", "-cn", default="config")
    parser.add_argument("--cfg", "-c", choices=["job", "hydra", "all"])
    parser.add_argument("--config-path", "-cp", type=Path)
    parser.add_argument("--run", "-r", action="store_true")
    parser.add_argument("--package", "-p")
    parser.add_argument("--resolve", action="store_true")
    parser.add_argument("--info", "-i", nargs="?", const="all")
    parser.add_argument("--shell-completion", "-sc", action="store_true")
    parser.add_argument("--port", type=int)
    parser.add_argument("--version", action="version", version=laserkoop.__version__)
    arguments = parser.parse_intermixed_args(argv)
    arguments.typed = list(argv)
    if arguments.info not in (None, *_INFO):
        if "=" not in arguments.info and arguments.info not in STAGES:
            raise InputError(f"--info takes one of {', '.join(_INFO)}, not {arguments.info}.")
        arguments.words.append(arguments.info)
        arguments.info = "all"
    if (arguments.package or arguments.resolve) and not arguments.cfg:
        raise InputError("--package and --resolve go with --cfg job, --cfg hydra or --cfg all.")
    if arguments.run and arguments.multirun:
        raise InputError("Give --run or --multirun, not both.")
    bare = [word for word in arguments.words if "=" not in word and not word.startswith("~")]
    for word in bare:
        if word not in FIRST_WORDS:
            hint = nearest(word, FIRST_WORDS) or (
                " Write a key as in sweep=detuning, with no spaces around the =, and put a value "
                "that has spaces in quotes."
            )
            raise InputError(f"{word!r} is neither a stage nor KEY=VALUE.{hint}")
    if len(bare) > 1:
        raise InputError(f"Give one stage, not {' and '.join(bare)}.")
    arguments.ui = bare == ["ui"]
    if arguments.port is not None and not arguments.ui:
        raise InputError("--port goes with laserkoop ui.")
    words = [word for word in arguments.words if word != "ui"]
    arguments.words = [f"stage={word}" if word in bare else word for word in words]
    return arguments
