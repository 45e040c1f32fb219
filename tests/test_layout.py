"""Rules on the source's shape that keep it easy to find one's way in."""

import ast
from collections import Counter

from tests.public_data import ROOT


def test_no_two_classes_share_a_name():
    names = Counter(
        node.name
        for path in (ROOT / "alloc_lib").rglob("*.py")
        for node in ast.parse(path.read_text()).body
        if isinstance(node, ast.ClassDef)
    )
    assert [name for name, count in names.items() if count > 1] == []


def test_the_manual_lists_every_package():
    page = (ROOT / "docs" / "architecture.md").read_text()
    packages = [path.parent.name for path in (ROOT / "alloc_lib").glob("*/__init__.py")]
    assert [name for name in packages if f"`{name}/`" not in page] == []
