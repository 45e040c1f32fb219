"""Guessing what each column is, from its name and its cells."""

import re
from collections.abc import Callable, Collection, Iterable

import pandas as pd

from alloc_lib.errors import DataError
from alloc_lib.history.files import Table
from alloc_lib.history.sources.lookups import Joined

# For each role: patterns for the name's words, the likeliest first, and words that rule it out.
_NAMES = {
    "date": (
        ["date|datum|fecha|日期", "day|week|time|period|month|data|时间"],
        "ship|due|deliver|show|birth|name",
    ),
    "units": (
        [
            r"^(units|qty|quantity|menge|cantidad)$|sold|销量|数量",
            r"units|qty|quantity|tickets|volume",
            "^sales$",
        ],
        "price|cost|value|amount|parking|photo",
    ),
    "price": (
        [r"^(unit |sales? |selling )?price$|price per|单价", "price|preis|prix|precio|价格"],
        "base|list|regular|original|full|normal|total|lag|freight|comp|manufactur|cost|buy",
    ),
    "revenue": (
        ["revenue|turnover|umsatz|销售额", "sales|spend|amount|total"],
        "tax|profit|method",
    ),
    "base_price": ([r"(base|list|regular|original|full|normal) price|msrp|rrp|原价"], "total"),
    "unit_cost": (["unit cost|cost price|cost per|manufacturing price"], "total"),
    "place": (
        [
            r"store|shop|branch|cinema|theat|outlet|location|\bsite|filiale|tienda|门店",
            "retailer",
            "city|country|region",
        ],
        "size|area|type",
    ),
    "product": (
        [
            r"sku|upc|\bean\b|gtin|(product|item|article) (id|code|no|num)|商品",
            "product|item|arti[ck]",
        ],
        "size|weight|score|length|lenght|qty|price",
    ),
}
_COVARIATES = r"^(is |on )?(display|feature|holiday)s?$"
_MOSTLY = 0.9
_MOST_CONTEXT_VALUES = 60


def _words(name: str) -> str:
    return re.sub(r"[\W_]+", " ", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)).strip().lower()


def _candidates(role: str, columns: Iterable[str]) -> list[str]:
    patterns, never = _NAMES[role]
    possible = [name for name in columns if not re.search(never, _words(name))]
    found = (name for pattern in patterns for name in possible if re.search(pattern, _words(name)))
    return list(dict.fromkeys(found))


def _first_readable(names: list[str], read: Callable[[str], pd.Series]) -> str | None:
    """The likeliest column is not passed over for being ambiguous: the user must settle that."""
    return next((name for name in names if read(name).notna().mean() >= _MOSTLY), None)


def guess_figure(role: str, table: Table, taken: Collection[object]) -> str | None:
    free = (name for name in table.columns if name not in taken)
    return _first_readable(_candidates(role, free), table.numbers)


def guess_date(table: Table) -> str | None:
    looks_dated = [
        name
        for name in table.columns
        if table.text(name).head(20).str.match(r"\d{1,4}[-/.]\w{1,9}[-/.]\d").any()
    ]
    named = _candidates("date", table.columns)
    ordered = sorted(dict.fromkeys(named + looks_dated), key=lambda name: name not in looks_dated)
    return _first_readable(ordered, table.dates)


def guess_segment(table: Table, taken: set[str | None]) -> list[str]:
    """A place and a product, where the names show them; otherwise the broadest text column."""
    free = [name for name in table.columns if name not in taken]
    segment: list[str] = []
    for role in ("place", "product"):
        segment += _candidates(role, (name for name in free if name not in segment))[:1]
    if segment:
        return segment
    counts = {name: table.text(name).nunique() for name in free if _is_text(table, name)}
    repeating = {name: count for name, count in counts.items() if count <= len(table) / 3}
    return [max(repeating, key=repeating.__getitem__)] if repeating else []


def guess_context(source: Joined, segment: list[str], taken: set[str | None]) -> list[str]:
    """Text that is fixed for a segment, and that gathers several segments together."""
    keys = [source.text(name) for name in segment]
    segment_number = keys[0].groupby(keys).ngroup()
    most = min(_MOST_CONTEXT_VALUES, max(key.nunique() for key in keys) // 3 + 1)
    context = []
    for name in source.columns:
        if name not in taken and name not in segment and _is_text(source, name):
            values = source.text(name)
            if 1 < values.nunique() <= most and values.groupby(segment_number).nunique().max() == 1:
                context.append(name)
    return context


def guess_covariates(table: Table) -> list[str]:
    """Not a promotion flag: that is the discount itself, and would take the credit for it."""
    return [name for name in table.columns if re.search(_COVARIATES, _words(name))]


def _is_text(table: Table | Joined, name: str) -> bool:
    try:
        return bool(2 * table.numbers(name).count() < (table.text(name) != "").sum())
    except DataError:
        return False
