"""What is wrong with a campaign file, in the words of the person who wrote it."""

import re
import tomllib
from collections.abc import Iterator
from typing import Any, get_args

from pydantic import BaseModel
from pydantic_core import ErrorDetails

from alloc_lib.campaign.campaign import Campaign
from alloc_lib.wording import nearest

_EXAMPLES = {
    "name": 'name = "spring"',
    "data": "a [data] table that names the sales file and its columns",
    "budget": "a [budget] table with weekly = 20000",
    "prices": "a [prices] table with max_discount = 0.3",
    "grain": 'grain = "week" or "day"',
    "segment": 'segment = ["store", "product"]',
    "max_discount": "max_discount = 0.3, for at most 30% off",
}


def describe_syntax(error: tomllib.TOMLDecodeError, text: str) -> str:
    number = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(number[1]) - 1] if number else ""
    # Only the key is quoted: the value may hold a password.
    key = re.match(r"\s*(\w+)\s*=", line)
    return (
        f"{error}{f', in the value of {key[1]}' if key else ''}. Text needs straight quotes, "
        "numbers take no thousands marks, 30% is written 0.3, and a path with backslashes goes in "
        "'single quotes'."
    )


def describe(fault: ErrorDetails) -> str:
    keys = tuple(part for part in fault["loc"] if isinstance(part, str) and "[" not in part)
    if fault["type"] == "extra_forbidden":
        return f"{_place(keys)} is not a known key. {_suggestion(keys)}"
    if fault["type"] == "missing":
        example = _EXAMPLES.get(keys[-1], f"{keys[-1]} = ...")
        return f"{_place(keys)} is missing. Add {example}."
    if fault["type"] == "value_error":
        cause = fault["msg"].removeprefix("Value error, ")
        return f"{_place(keys)}: {cause}." if keys else f"{cause}."
    cause = fault["msg"].replace("Input should", "it must")
    if fault["type"] == "less_than" and fault["ctx"]["lt"] == 1:
        cause += " (it is a share: 0.3 means 30%)"
    elif fault["type"] in ("float_type", "int_type"):
        cause += ", without quotes or signs"
    elif fault["type"].startswith("date"):
        cause = "it must be a date, as in 2027-01-31"
    elif fault["type"] == "model_type":
        cause = "it must be a table of keys"
    return f"{_place(keys)} is {fault['input']!r}, but {cause}."


def _place(keys: tuple[str, ...]) -> str:
    if len(keys) > 1:
        return f"[{keys[0]}] {'.'.join(keys[1:])}"
    return f"[{keys[0]}]" if any(known[:-1] == keys for known in known_keys()) else keys[0]


def _suggestion(keys: tuple[str, ...]) -> str:
    siblings = [known[-1] for known in known_keys() if known[:-1] == keys[:-1]]
    for known in known_keys():
        if known[-1] == keys[-1] and len(known) <= 2:
            home = f"under [{known[0]}]" if len(known) > 1 else "at the top, above any table"
            return f"It belongs {home}."
    if meant := nearest(keys[-1], siblings):
        return f"Did you mean {meant}?"
    return f"The keys here are {', '.join(siblings)}."


def known_keys(model: type[BaseModel] = Campaign) -> Iterator[tuple[str, ...]]:
    """Every key of the schema, as a path through its tables."""
    for name, field in model.model_fields.items():
        yield (name,)
        for table in _tables_in(field.annotation):
            yield from ((name, *rest) for rest in known_keys(table))


def _tables_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _tables_in(argument)
