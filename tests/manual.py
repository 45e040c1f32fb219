"""The manual's examples, read from its pages."""

import re
import shlex
import textwrap

from tests.public_data import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page, language):
    (path,) = (each for each in PAGES if each.stem == page)
    blocks = re.findall(rf"```{language}\n(.*?) *```", path.read_text(), re.DOTALL)
    return [textwrap.dedent(block) for block in blocks]


def example(page, language, holding=""):
    (found,) = (block for block in examples(page, language) if holding in block)
    return found


def alloc_commands(block):
    """The arguments of each line that runs `alloc`."""
    lines = (shlex.split(line, comments=True) for line in block.splitlines())
    return [words[1:] for words in lines if words[:1] == ["alloc"]]
