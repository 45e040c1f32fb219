"""Where the public data sets are. They may not be passed on, so they lie outside the project."""

import os
from pathlib import Path

from tests.needs import missing

ROOT = Path(__file__).resolve().parent.parent
FOLDER = Path(os.environ.get("ALLOC_TEST_DATA", ROOT.parent / "shared" / "data"))


def public_data(name):
    """The folder of one data set."""
    folder = FOLDER / name
    if not folder.is_dir():
        missing(f"needs the {name} data in {folder}; see docs/architecture.md")
    return folder
