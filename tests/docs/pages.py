"""The pages of the manual, and their fenced blocks of code."""

import re
from pathlib import Path
from typing import NamedTuple

from support.paths import ROOT

README = ROOT / "README.md"
PAGES = [README, *sorted((ROOT / "docs").glob("*.md"))]


class Block(NamedTuple):
    source: str  # the example that it quotes, or ""
    language: str
    text: str


def blocks(*pages: Path) -> list[Block]:
    return [Block(*found) for page in pages
            for found in re.findall(r"(?:`(examples/\S+)`:\n\n)?```(\w*)\n(.*?)```", page.read_text(), re.S)]
