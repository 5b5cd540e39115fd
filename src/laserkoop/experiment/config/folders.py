"""The shipped config folder, and users' own files made fit for Hydra."""

import re
from pathlib import Path
from typing import Any

import yaml
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from laserkoop.problems import InputError, nearest, warn
from laserkoop.readers.encoding import decode

_PACKAGE = Path(__file__).parents[2]
# A wheel carries conf/ inside the package; a checkout has it at the top.
SHIPPED = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parents[1] / "conf"
_LARGEST_BYTES = 1_000_000
_MOST_FILES = 1000
_HEADER = re.compile(r"^#\s*@package\s+(\S+)\s*$", re.MULTILINE)


def read_yaml(path: Path) -> tuple[str, dict[str, Any]]:
    """A YAML file in any usual encoding, as text and as unresolved values."""
    try:
        if path.stat().st_size > _LARGEST_BYTES:
            raise InputError(f"{path} is too large for a config file: the limit is 1 MB.")
        text = decode(path.read_bytes(), str(path)).replace("\r\n", "\n").replace("\r", "\n")
        # Editors and web pages leave these behind, and YAML takes them for part of a value.
        text = re.sub(r"[ \t\u00a0]+$", "", text, flags=re.MULTILINE)
        text = re.sub(r"^(\s*[\w.-]+:)\u00a0", r"\1 ", text, flags=re.MULTILINE)
        parsed = OmegaConf.create(text) if isinstance(yaml.safe_load(text) or {}, dict) else None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{line}: this is not valid YAML: {error.problem}.") from None
    except (yaml.YAMLError, OmegaConfBaseException) as error:
        raise InputError(f"{path} is not a valid config: {str(error).splitlines()[0]}") from None
    if not isinstance(parsed, DictConfig):
        raise InputError(f"{path} must hold lines of `key: value`, with a space after the colon.")
    values: Any = OmegaConf.to_container(parsed)
    if not values:
        warn(f"{path} sets nothing.")
    return text, values


def search_path(
    before: Path | None, after: Path | None, primary: str, scratch: Path
) -> dict[str, Path]:
    """The shipped folder, between clean copies of the user's --config-path and --config-dir."""
    found = {}
    for provider, folder in (("--config-path", before), ("main", SHIPPED), ("--config-dir", after)):
        if folder is not None:
            found[provider] = SHIPPED if provider == "main" else scratch / provider.lstrip("-")
            if provider != "main":
                found[provider].mkdir()
                _stage(provider, folder, found[provider], primary)
    return found


def _stage(flag: str, folder: Path, into: Path, primary: str) -> None:
    """Copy a user's YAML files as plain UTF-8, and report any that Hydra would pass over."""
    if not folder.is_dir():
        raise InputError(f"{flag} {folder} is not a folder.")
    groups = [path.name for path in SHIPPED.iterdir() if path.is_dir()]
    files = _config_files(folder)
    for path in files:
        relative = path.relative_to(folder)
        if path.suffix.lower() not in (".yaml", ".yml"):
            warn(f"{path} is ignored, because its name does not end in .yaml. Rename it.")
            continue
        target = into / relative.with_suffix(".yaml")
        if flag == "--config-dir" and (SHIPPED / relative.with_suffix(".yaml")).exists():
            raise InputError(
                f"{path} would be ignored, because laserkoop ships a file of that name. Rename it, "
                "and choose it by its new name, or give the folder as --config-path."
            )
        if target.exists():
            raise InputError(f"{path} would be ignored: another file has that name. Rename one.")
        if len(relative.parts) == 1 and path.stem != primary:
            warn(
                f"{path} is ignored unless another file includes it. Move it into a group's "
                f"folder, or pass it as --config {path}."
            )
        elif relative.parts[0] not in groups:
            hint = nearest(relative.parts[0], groups)
            if hint and relative.parts[0].lower().rstrip("s") in groups:
                warn(f"{path} is ignored: its folder is not one of laserkoop's groups.{hint}")
        text, _ = read_yaml(path)
        # Hydra sees the package line only at the very top.
        if header := _HEADER.search(text):
            text = f"# @package {header[1]}\n{_HEADER.sub('', text)}"
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_text(text, encoding="utf-8")
    if not files and not any(folder.glob("*.py")):
        warn(f"{flag} {folder} holds no YAML files.")


def _config_files(folder: Path) -> list[Path]:
    # Three levels reach hydra/launcher/NAME.yaml, and stop short of a store's artifacts.
    found = [
        path
        for pattern in ("*", "*/*", "*/*/*")
        for path in sorted(folder.glob(pattern))
        if re.search(r"\.ya?ml(\.txt)?$", path.name, re.IGNORECASE)
        and path.is_file()
        and not any(part.startswith(".") for part in path.relative_to(folder).parts)
    ]
    if len(found) > _MOST_FILES:
        raise InputError(f"--config-dir {folder} holds over {_MOST_FILES} YAML files.")
    return found
