"""The `[[alerts]]` tables: which of Airflow's notifiers hears of what."""

import re
from collections.abc import Iterator
from typing import Annotated, Any, Literal, get_args

from pydantic import BeforeValidator, Field, field_validator

from alloc_lib.campaign.fields import Section, listed

AlertKind = Literal[
    "failed",
    "approval",
    "overrun",
    "shortfall",
    "prices_off_plan",
    "stale_data",
    "model_kept",
    "aa_failed",
    "floor_missed",
    "overlap",
    "base_price_changed",
    "no_sales",
    "split_shelves",
]

_SECRET_KEY = re.compile(r"password|passwd|secret|token|api_?key|authorization", re.IGNORECASE)
_PASSWORD_IN_URL = re.compile(r"://[^/\s:@]*:[^/\s@]+@")


class Alert(Section):
    notifier: str
    arguments: dict[str, Any] = Field(default_factory=dict)
    on: Annotated[tuple[AlertKind, ...], BeforeValidator(listed)] = get_args(AlertKind)

    @field_validator("notifier")
    @classmethod
    def _is_an_import_path(cls, path: str) -> str:
        if "." not in path or not all(part.isidentifier() for part in path.split(".")):
            raise ValueError(
                "give a notifier's import path, such as "
                '"airflow.providers.smtp.notifications.smtp.SmtpNotifier"'
            )
        return path

    @field_validator("arguments")
    @classmethod
    def _holds_no_secret(cls, arguments: dict[str, Any]) -> dict[str, Any]:
        for key, text in _texts("", arguments):
            is_named_so = _SECRET_KEY.search(key) and not key.endswith("conn_id")
            if (is_named_so or _PASSWORD_IN_URL.search(text)) and "{{" not in text:
                raise ValueError(
                    f"{key} looks like a secret. Keep it in an Airflow connection, and give the "
                    "connection's id here"
                )
        return arguments


def _texts(key: str, value: Any) -> Iterator[tuple[str, str]]:
    if isinstance(value, str):
        yield key, value
    elif isinstance(value, dict):
        for inner_key, inner in value.items():
            yield from _texts(inner_key, inner)
    elif isinstance(value, list):
        for inner in value:
            yield from _texts(key, inner)
