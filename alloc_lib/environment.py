"""The environment variables, and their defaults."""

import os
import re
from pathlib import Path
from urllib.parse import quote

from alloc_lib.errors import CampaignError

_VARIABLE = re.compile(r"\$\{(\w+)\}")


def home() -> Path:
    """The folder for all local state."""
    return Path(os.environ.get("ALLOC_HOME") or "~/.alloc").expanduser().resolve()


def database_url() -> str | None:
    """The store, if it is not the SQLite file in the home folder."""
    return os.environ.get("ALLOC_DATABASE_URL") or None


def database_connection() -> str | None:
    """The Airflow connection to the store. It overrides the URL."""
    return os.environ.get("ALLOC_DATABASE_CONNECTION") or None


def is_one_host() -> bool:
    """Whether the user vouches that every part of Airflow sees the same disk."""
    return os.environ.get("ALLOC_ONE_HOST", "").lower() in ("1", "true", "yes")


def exports() -> str | None:
    """A folder or an fsspec URL, for the campaigns that name none."""
    return os.environ.get("ALLOC_EXPORTS") or None


def exports_connection() -> str | None:
    """The Airflow connection that reaches `exports()`."""
    return os.environ.get("ALLOC_EXPORTS_CONNECTION") or None


def campaigns_folder() -> Path:
    chosen = os.environ.get("ALLOC_CAMPAIGNS")
    return Path(chosen).expanduser().resolve() if chosen else home() / "campaigns"


def expanded(url: str, owner: str) -> str:
    """A `${NAME}` may hold the whole URL, or a part such as a password, which is then quoted."""

    def value(match: re.Match[str]) -> str:
        if match[1] not in os.environ:
            raise CampaignError(f"{owner} needs the environment variable {match[1]}. Set it.")
        is_credential = "@" in url[match.end() :]
        return quote(os.environ[match[1]], safe="") if is_credential else os.environ[match[1]]

    return _VARIABLE.sub(value, url)


def values_in(url: str) -> list[str]:
    """What `expanded` puts into the URL."""
    return [os.environ.get(name, "") for name in _VARIABLE.findall(url)]
