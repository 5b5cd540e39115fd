"""A self-contained HTML page. MLflow shows a page's images only if they are inline."""

import base64
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import jinja2

import laserkoop


def shown(value: Any) -> str:
    """A table cell."""
    if value is None:
        return "–"
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1e3 and abs(value) < 1e9 else f"{value:.4g}"
    return str(value)


class Report:
    """Blocks in reading order. All text is escaped."""

    def __init__(self, title: str) -> None:
        self._title = title
        self._blocks: list[dict[str, Any]] = []

    def heading(self, text: str) -> None:
        self._blocks.append({"type": "heading", "text": text})

    def paragraph(self, text: str) -> None:
        self._blocks.append({"type": "paragraph", "text": text})

    def code(self, text: str) -> None:
        self._blocks.append({"type": "code", "text": text})

    def table(
        self, header: Sequence[str], rows: Iterable[Sequence[Any]], caption: str = ""
    ) -> None:
        cells = [[shown(cell) for cell in row] for row in rows]
        self._blocks.append({"type": "table", "header": header, "rows": cells, "text": caption})

    def figure(self, png: bytes, caption: str) -> None:
        width = int.from_bytes(png[16:20]) * 2 // 3  # drawn at 150 dpi, shown at 100
        data = base64.b64encode(png).decode()
        self._blocks.append({"type": "figure", "data": data, "width": width, "text": caption})

    def html(self) -> bytes:
        source = Path(__file__).with_suffix(".html").read_text(encoding="utf-8")
        template = jinja2.Environment(autoescape=True, trim_blocks=True).from_string(source)
        page = template.render(
            title=self._title, blocks=self._blocks, version=laserkoop.__version__
        )
        return page.encode()
