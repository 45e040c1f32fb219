"""A campaign with some keys changed, as `alloc compare --set` asks for."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

from alloc_lib.campaign.campaign import Campaign
from alloc_lib.campaign.faults import known_keys
from alloc_lib.campaign.loading import campaign_from
from alloc_lib.campaign.money import RULE_KEYS
from alloc_lib.errors import CampaignError

Changes = Mapping[tuple[str, ...], Any]
"""New values, by their path through the tables. None takes a key out."""

_CHANGEABLE = [
    *((table,) for table in ("budget", "prices", "rules", "solver")),
    ("model", "max_extrapolation"),
    ("data", "planned_covariates"),
]
_OF_A_TOTAL = ("start", "weeks")
_KEY = r"""[\w-]+(?:\.(?:[\w-]+|"[^"]*"))*"""
_TOKEN = re.compile(rf""""[^"]*"|'[^']*'|[\[\]{{}}]|[,;](?=\s*{_KEY}\s*=)""")


def parse_changes(text: str) -> Changes:
    """Read `budget.weekly=30000`, or several such with commas between.

    A value is TOML, but text needs no quotes, since a shell would take them off.
    """
    changes = {}
    for change in _split(text):
        if not (parts := re.fullmatch(rf"\s*({_KEY})\s*=(.*)", change, re.DOTALL)):
            raise CampaignError(
                f"--set {text}: write a table, a key and a value, as in budget.weekly=30000."
            )
        path = tuple(name.strip('"') for name in re.findall(r'"[^"]*"|[^.]+', parts[1]))
        changes[path] = _value(parts[2].strip())
    return changes


def with_changes(campaign: Campaign, changes: Changes, week: date, place: str) -> Campaign:
    """The campaign as it would be for `week`. `place` says in a fault who asked for it."""
    document = {name: getattr(campaign, name) for name in campaign.model_fields_set}
    for table in {path[0] for path in changes if len(path) > 1} & document.keys():
        if hasattr(section := document[table], "model_dump"):
            document[table] = section.model_dump(exclude_unset=True)
    if rule := next((key for key in RULE_KEYS if changes.get(("budget", key)) is not None), None):
        _make_way_for(rule, document["budget"], week)
    for path, value in changes.items():
        _put(document, path, value, place)
    changed = campaign_from(document, place, folder=campaign.data.folder)
    for path in changes:
        if not any(path[: len(each)] == each for each in _CHANGEABLE):
            raise CampaignError(
                f"{place}: all scenarios share one history and one model, so {'.'.join(path)} "
                "cannot differ. Change a key of [budget], [prices] or [rules], or try it in a "
                "campaign file of its own."
            )
    return changed


def _make_way_for(rule: str, budget: dict[str, Any], week: date) -> None:
    """A new figure takes the place of any other budget rule, and of the week's own figure."""
    if rule not in budget:
        for key in (*RULE_KEYS, *_OF_A_TOTAL, "by_week"):
            budget.pop(key, None)
    budget.get("by_week", {}).pop(week, None)


def _put(table: Any, path: tuple[str, ...], value: Any, place: str) -> None:
    for name in path[:-1]:
        table = table.setdefault(name, {})
        if not isinstance(table, dict):
            raise CampaignError(f"{place}: {name} is not a table. Give it one value, after =.")
    given = [key for key in table if str(key) == path[-1]]  # a key may be a date
    for key in given:
        del table[key]
    if value is not None:
        table[path[-1]] = value
    elif not given and path not in known_keys():
        table[path[-1]] = "none"  # so that a misspelt key is refused, as with any value


def _split(text: str) -> Iterator[str]:
    start = depth = 0
    for token in _TOKEN.finditer(text):
        depth += (token[0] in "[{") - (token[0] in "]}")
        if token[0] in ",;" and not depth:
            yield text[start : token.start()]
            start = token.end()
    yield text[start:]


def _value(text: str) -> Any:
    if text.lower() in ("", "none"):
        return None
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        if text.startswith("[") and text.endswith("]"):
            return [_value(each.strip()) for each in text[1:-1].split(",")]
        return float(text) if re.fullmatch(r"\.\d+", text) else text
