"""Makes a site of pages that are written to be read as plain files too."""

import html
import inspect
import re
from pathlib import Path

from latex2mathml.converter import convert
from mkdocs.structure.files import File, InclusionLevel

import laserkoop

ROOT = Path(__file__).parents[1]
_OUTSIDE = re.compile(r"\]\(\.\./([^)#]+)\)")
_MATHS = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)
_STYLE = """<style>
div.maths { margin: 1em 0; padding: 0.4em 0; overflow: auto hidden; }
math { font-family: "Latin Modern Math", "STIX Two Math", "Cambria Math",
  "DejaVu Math TeX Gyre", math; }
</style>"""


def on_files(files, config):
    """The README is the home page, the docstrings the reference, and linked source comes along."""
    home = (ROOT / "README.md").read_text(encoding="utf-8").replace("](docs/", "](")
    files.append(File.generated(config, "index.md", content=home))
    files.append(File.generated(config, "reference.md", content=_reference()))
    pages = (page.read_text(encoding="utf-8") for page in (ROOT / "docs").glob("*.md"))
    for name in {name for text in pages for name in _OUTSIDE.findall(text)}:
        where = {"abs_src_path": str(ROOT / name), "inclusion": InclusionLevel.NOT_IN_NAV}
        files.append(File.generated(config, f"source/{name}.txt", **where))
    return files


def on_page_markdown(markdown, **_):
    return _OUTSIDE.sub(r"](source/\1.txt)", markdown)


def on_page_content(content, **_):
    """Browsers typeset MathML themselves, so the site needs no script for it."""

    def typeset(found):
        display = "block" if found[1] == "div" else "inline"
        maths = convert(html.unescape(found[2]), display=display)
        return f'<{found[1]} class="maths">{maths}</{found[1]}>'

    return _STYLE + _MATHS.sub(typeset, content)


def _reference():
    lines = ["# API reference", "Everything here is `laserkoop.NAME`. See [Python](python.md)."]
    for name in sorted(laserkoop.__all__, key=str.lower):
        public = getattr(laserkoop, name)
        members = inspect.getmembers(public) if inspect.isclass(public) else []
        internal = [
            key for key, one in members if (inspect.getdoc(one) or "").startswith("Internal")
        ]
        filters = ["!^_", *(f"!^{key}$" for key in internal)]
        lines.append(f"::: {public.__module__}.{name}\n    options:\n      filters: {filters}")
    return "\n\n".join(lines)
