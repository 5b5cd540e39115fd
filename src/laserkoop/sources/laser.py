"""`data=laser`: the lasers of the `laser` group, which can be run again and steered."""

from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

from laserkoop.support.storage import expanded


@dataclass(frozen=True, kw_only=True)
class Simulated:
    kind: ClassVar[str] = "laser"
    label: ClassVar[str] = "laser"
    simulated: ClassVar[bool] = True

    export: str | None = None

    def __post_init__(self) -> None:
        if self.export is not None:
            object.__setattr__(self, "export", str(expanded(self.export).resolve()))

    def files(self) -> list[Path]:
        return []
