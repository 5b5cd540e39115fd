"""The manual's pages, and the examples in them."""

import re
import shlex

from lab import REPOSITORY

PAGES = [REPOSITORY / "README.md", *sorted((REPOSITORY / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def commands(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", "").splitlines()
    split = (shlex.split(line, comments=True) for line in lines)
    return [words[1:] for words in split if words[:1] in (["laserkoop"], ["scripts/run"])]


def write_files(page, folder):
    """The blocks whose first line is a comment that names a file."""
    for block in blocks(page, "yaml") + blocks(page, "python"):
        if named := re.match(r"# (\S+\.(yaml|py))\n", block):
            (folder / named[1]).parent.mkdir(parents=True, exist_ok=True)
            (folder / named[1]).write_text(block)
