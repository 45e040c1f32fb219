"""Keeping passwords and keys out of messages."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any
from urllib.parse import quote, quote_plus

_SECRET_NAME = re.compile(r"pass|pwd|secret|token|key|credential|sig(nature)?$|odbc_connect", re.I)
_SHORTEST_HIDDEN = 3  # to hide less would only garble the message


def secrets_among(options: Mapping[str, Any]) -> Iterator[str]:
    """The values, at any depth, whose names say that they are secret."""
    for name, value in options.items():
        if isinstance(value, Mapping):
            yield from secrets_among(value)
        elif isinstance(value, str) and _SECRET_NAME.search(name):
            yield value


def redacted(cause: object, secrets: Iterable[str | None]) -> str:
    """Another library's message on one line, with stars for each secret, also if URL-quoted."""
    text = str(cause)
    spellings = {
        spelling
        for secret in filter(None, secrets)
        for spelling in (secret, quote(secret, safe=""), quote_plus(secret))
    }
    for spelling in sorted(spellings, key=len, reverse=True):
        if len(spelling) >= _SHORTEST_HIDDEN:
            text = text.replace(spelling, "***")
    return " ".join(text.split()).rstrip(":. ")
