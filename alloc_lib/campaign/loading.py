"""Reading campaign files, and wording what is wrong with them."""

import codecs
import tomllib
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from alloc_lib.campaign.campaign import Campaign
from alloc_lib.errors import CampaignError
from alloc_lib.wording import nearest

MAX_BYTES = 1_000_000

_EXAMPLES = {
    "name": 'name = "spring"',
    "data": "a [data] table that names the sales file and its columns",
    "budget": "a [budget] table with weekly = 20000",
    "prices": "a [prices] table with max_discount = 0.3",
    "grain": 'grain = "week" or "day"',
    "segment": 'segment = ["store", "product"]',
    "max_discount": "max_discount = 0.3, for at most 30% off",
}


def load_campaign(path: Path) -> Campaign:
    """Read one campaign file, or raise a `CampaignError` that lists all its faults."""
    try:
        document = tomllib.loads(_read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise CampaignError(
            f"{path} is not valid TOML: {error}. Text needs straight quotes, numbers take no "
            "thousands marks, and a path with backslashes goes in 'single quotes'."
        ) from None
    try:
        return Campaign.model_validate(document, context={"folder": path.resolve().parent})
    except ValidationError as error:
        faults = dict.fromkeys(_describe(fault) for fault in error.errors())
        raise CampaignError("\n".join(f"{path}: {fault}" for fault in faults)) from None


def load_folder(folder: Path) -> tuple[list[Campaign], list[CampaignError]]:
    """The sound campaigns in a folder, and an error for each of the others."""
    if not folder.is_dir():
        return [], [CampaignError(f"{folder} is not a folder. Set ALLOC_CAMPAIGNS to one.")]
    errors = []
    by_name: dict[str, dict[Path, Campaign]] = defaultdict(dict)
    for path in sorted(folder.glob("[!.]*.toml")):
        try:
            campaign = load_campaign(path)
        except CampaignError as error:
            errors.append(error)
        else:
            by_name[campaign.name][path] = campaign
    campaigns: list[Campaign] = []
    for name, files in by_name.items():
        if len(files) == 1:
            campaigns.extend(files.values())
        else:
            paths = " and ".join(map(str, files))
            errors.append(CampaignError(f"{paths} share the name {name!r}. Give each its own."))
    return campaigns, errors


def _read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise CampaignError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    if len(content) > MAX_BYTES:
        raise CampaignError(f"{path} is over 1 MB. Give the campaign's TOML file, not its data.")
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise CampaignError(f"{path}, line {line}, is not UTF-8 text. Save it as UTF-8.") from None
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _describe(fault: ErrorDetails) -> str:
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
