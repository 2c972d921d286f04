"""Read the code blocks, tables and prose of the project's Markdown pages."""

import re
from pathlib import Path
from textwrap import dedent
from typing import NamedTuple

ROOT = Path(__file__).parents[2]
PAGES = sorted(
    [
        ROOT / "README.md",
        *(page for name in ("docs", "examples", "benchmarks") for page in (ROOT / name).rglob("*.md")),
    ]
)
_FENCE = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)


class Block(NamedTuple):
    language: str
    text: str


def blocks(page):
    return [Block(language, dedent(text)) for language, text in _FENCE.findall(page.read_text("utf-8"))]


def table_rows(page, heading=None):
    """Return the cells of each table row except the headers, in the whole page or in one section."""
    text = prose(page)
    if heading:
        text = re.split(r"(?m)^#+ ", text.partition(f"# {heading}\n")[2])[0]
    rows = re.findall(r"(?m)^\|(?!-)(.*)\|\n(?!\|-)", text)
    return [[cell.strip() for cell in re.split(r"(?<!\\)\|", row)] for row in rows]


def prose(page):
    return _FENCE.sub("", page.read_text("utf-8"))
