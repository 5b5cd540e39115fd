"""The paper's own results, from published.yaml."""

from pathlib import Path

import yaml

Arms = tuple[float, float]  # the two hit probabilities

_FILE = yaml.safe_load(Path(__file__).with_suffix(".yaml").read_text(encoding="utf-8"))

CITATION = f"{_FILE['authors']}, “{_FILE['title']}”"
MARKS: dict[str, dict[str, str]] = _FILE["marks"]  # by feature, then by column
SCORES: dict[tuple[str, Arms], dict[str, float]] = {
    (game.pop("player"), tuple(game.pop("probabilities"))): game for game in _FILE["games"]
}
