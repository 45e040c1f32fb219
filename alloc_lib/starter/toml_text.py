"""A draft campaign as TOML, with its comments."""

import json
from collections.abc import Iterator
from datetime import date
from typing import Any

from alloc_lib.starter.guesses import Doubt
from alloc_lib.starter.habits import Habit

_BASE_KEYS = {"base_price", "gross_revenue", "discount"}
_NO_CURRENCY = '# currency = "USD"                  # an ISO code; without it, no symbol is shown'


def as_toml(
    document: dict[str, Any],
    comments: dict[str, str],
    doubts: list[Doubt],
    next_week: date,
    offered: dict[str, Any],
    habits: list[Habit],
) -> str:
    """`offered` are keys of `[data]` that are written as comments, for the user to turn on."""

    def line(key: str, value: Any, prefix: str = "") -> str:
        return _commented(prefix + _entries({key: value}), comments.get(key))

    def lines(table: dict[str, Any]) -> Iterator[str]:
        for key, value in table.items():
            for doubt in doubts:
                if _line_of(doubt, document["data"]) == key:
                    yield f"# CHECK: {_one_line(doubt.question)}"
                    yield from (f"#   or: {_entries(keys)}" for keys in doubt.alternatives)
            yield line(key, value)

    data = document["data"]
    inferred = [
        '# base_price = "COLUMN"             # or cost, the money off one unit; else it is inferred'
    ]
    text = [
        "# Guessed by `alloc init`. Check every line: real money follows them.",
        *lines({key: document[key] for key in ("name", "week_start")}),
        line("currency", document["currency"]) if "currency" in document else _NO_CURRENCY,
        '# timezone = "Europe/Paris"         # the default is UTC',
        f"# live_from = {next_week}            # until this is set, no price is exported",
        *("", "[data]", *lines(data), *([] if _BASE_KEYS & set(data) else inferred)),
        *(line(key, value, "# ") for key, value in offered.items()),
        *("", "[budget]", *lines(document["budget"])),
        *("", "[prices]", *lines(document["prices"])),
        *_rules(habits),
    ]
    return "\n".join(text) + "\n"


def spelled_doubt(doubt: Doubt) -> str:
    others = (f" Or: {_entries(keys)}." for keys in doubt.alternatives)
    return _one_line(doubt.question) + "".join(others)


def _rules(habits: list[Habit]) -> Iterator[str]:
    if habits:
        yield from ("", _commented("[rules]", "your habits; each gives up some gain"))
    if not all(habit.is_sure for habit in habits):
        yield "# Those in comments are not in force. Turn on any that you must keep."
    for habit in habits:
        prefix = "" if habit.is_sure else "# "
        first, *others = (prefix + _entries({key: habit.rules[key]}) for key in habit.rules)
        yield from (_commented(first, habit.evidence), *others)


def _commented(entry: str, comment: str | None) -> str:
    return f"{entry:<34}  # {_one_line(comment)}" if comment else entry


def _line_of(doubt: Doubt, data: dict[str, Any]) -> str:
    """A doubt about the price stands by whichever key gives it."""
    return next(key for key in (doubt.key, "revenue", "discount") if key in data)


def _one_line(text: str) -> str:
    """A cell's line break would end the comment that quotes it."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _entries(keys: dict[str, Any]) -> str:
    return ", ".join(f"{key} = {_spelled(value)}" for key, value in keys.items())


def _spelled(value: Any) -> str:
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_spelled(k)} = {_spelled(v)}" for k, v in value.items()) + " }"
    if isinstance(value, float) and value.is_integer():
        return f"{int(value):_}" if value >= 1e6 else str(int(value))
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
