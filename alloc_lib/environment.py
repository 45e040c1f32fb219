"""The environment variables, and their defaults."""

import os
from pathlib import Path


def home() -> Path:
    """The folder for all local state."""
    return Path(os.environ.get("ALLOC_HOME") or "~/.alloc").expanduser().resolve()


def database_url() -> str | None:
    """The store, if it is not the SQLite file in the home folder."""
    return os.environ.get("ALLOC_DATABASE_URL") or None


def exports() -> str | None:
    """A folder or an fsspec URL, for the campaigns that name none."""
    return os.environ.get("ALLOC_EXPORTS") or None


def campaigns_folder() -> Path:
    chosen = os.environ.get("ALLOC_CAMPAIGNS")
    return Path(chosen).expanduser().resolve() if chosen else home() / "campaigns"
