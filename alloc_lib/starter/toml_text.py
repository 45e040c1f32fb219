"""A draft campaign as TOML, with its comments."""

import json
from datetime import date
from typing import Any


def as_toml(document: dict[str, Any], comments: dict[str, str], next_week: date) -> str:
    def lines(table: dict[str, Any]) -> list[str]:
        entries = {key: f"{key} = {_spelled(value)}" for key, value in table.items()}
        return [
            f"{entry:<34}  # {comments[key]}" if key in comments else entry
            for key, entry in entries.items()
        ]

    data = document["data"]
    inferred = [
        '# base_price = "COLUMN"             # or cost, the money off one unit; else it is inferred'
    ]
    text = [
        "# Guessed by `alloc init`. Check every line: real money follows them.",
        *lines({key: document[key] for key in ("name", "week_start")}),
        '# timezone = "Europe/Paris"         # the default is UTC',
        f"# live_from = {next_week}            # until this is set, no price is exported",
        *("", "[data]", *lines(data), *([] if "base_price" in data else inferred)),
        *("", "[budget]", *lines(document["budget"])),
        *("", "[prices]", *lines(document["prices"])),
    ]
    return "\n".join(text) + "\n"


def _spelled(value: Any) -> str:
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_spelled(k)} = {_spelled(v)}" for k, v in value.items()) + " }"
    if isinstance(value, float) and value.is_integer():
        return f"{int(value):_}" if value >= 1e6 else str(int(value))
    return json.dumps(value, ensure_ascii=False)
