"""Where the public data sets are. They may not be passed on, so they lie outside the project."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
FOLDER = Path(os.environ.get("ALLOC_TEST_DATA", ROOT.parent / "shared" / "data"))


def public_data(name):
    """The folder of one data set. Without it a user's test skips, and CI's fails."""
    folder = FOLDER / name
    if not folder.is_dir():
        reason = f"needs the {name} data in {folder}; see docs/development.md"
        (pytest.fail if os.environ.get("ALLOC_TEST_NO_SKIPS") else pytest.skip)(reason)
    return folder
