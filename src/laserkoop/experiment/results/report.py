"""A self-contained HTML page. MLflow shows a page's images only if they are inline."""

import base64
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import laserkoop
from laserkoop.experiment.results.result import plain


def shown(value: Any) -> str:
    """A table cell."""
    if value is None:
        return "–"
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1e3 and abs(value) < 1e9 else f"{value:.4g}"
    return str(value)


def with_error(value: float, error: float | None) -> str:
    return shown(value) + ("" if error is None else f" ± {float(f'{error:.2g}'):g}")


class Report:
    """Blocks in reading order. All text is escaped."""

    def __init__(self, title: str) -> None:
        self._title = title
        self.blocks: list[dict[str, Any]] = []

    def heading(self, text: str) -> None:
        self.blocks.append({"type": "heading", "text": text})

    def paragraph(self, text: str) -> None:
        self.blocks.append({"type": "paragraph", "text": text})

    def code(self, text: str) -> None:
        self.blocks.append({"type": "code", "text": text})

    def table(
        self, header: Sequence[str], rows: Iterable[Sequence[Any]], caption: str = ""
    ) -> None:
        cells = [[shown(cell) for cell in row] for row in rows]
        self.blocks.append({"type": "table", "header": header, "rows": cells, "text": caption})

    def figure(self, png: bytes, caption: str) -> None:
        width = int.from_bytes(png[16:20]) * 2 // 3  # drawn at 150 dpi, shown at 100
        data = base64.b64encode(png).decode()
        self.blocks.append({"type": "figure", "data": data, "width": width, "text": caption})

    def html(self) -> bytes:
        return self._rendered(whole=True).encode()

    def fragment(self) -> str:
        """The blocks alone, for a notebook."""
        return self._rendered(whole=False)

    def markdown(self) -> str:
        """The paragraphs alone, for a run's description."""
        return "\n\n".join(plain(one["text"]) for one in self.blocks if one["type"] == "paragraph")

    def _rendered(self, whole: bool) -> str:
        import jinja2

        source = Path(__file__).with_suffix(".html").read_text(encoding="utf-8")
        template = jinja2.Environment(autoescape=True, trim_blocks=True).from_string(source)
        return template.render(
            title=self._title, blocks=self.blocks, version=laserkoop.__version__, whole=whole
        )
