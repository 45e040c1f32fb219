"""The suite of the campaign's own expectations, on the source's columns under their own names."""

import re
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import pandas as pd

from alloc_lib.campaign import Campaign
from alloc_lib.campaign.expectations import OwnExpectation
from alloc_lib.errors import CampaignError, DataError
from alloc_lib.history.sources.lookups import Joined
from alloc_lib.history.sources.rows import covariate
from alloc_lib.history.validation.expectations import (
    CrashedExpectationError,
    Expectation,
    SuiteResult,
    great_expectations,
    run_suite,
)
from alloc_lib.wording import counted, nearest

_COLUMN_ARGUMENTS = ("column", "column_A", "column_B", "column_list")
_VALUE_ARGUMENTS = ("value_set", "min_value", "max_value")
_TYPE_ARGUMENTS = ("type_", "type_list")
_ON_SPELLING = re.compile(r"Regex|Length|Strftime|Json|Parseable|Unique|Exist|Table")
_MEANS_NULL = r"(?i)#[\w/]+[!?]|#?n/a|null|nan|\\N"
"""How spreadsheets and databases write a missing value."""
# Those that are ours to set, and a row_condition, which pandas would run as code.
_NOT_OFFERED = {
    *("batch_id", "catch_exceptions", "condition_parser", "id", "meta", "rendered_content"),
    *("result_format", "row_condition", "severity", "windows"),
}
_NEEDS_SQL = re.compile(r"LikePattern|Query|OtherTable")


@dataclass
class OwnResults:
    reports: list[dict[str, Any]] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def check_own_expectations(campaign: Campaign, source: Joined, rows: pd.Index) -> OwnResults:
    """Judge these rows of the source. An expectation that is wrongly written always refuses."""
    results = OwnResults()
    for number, own in enumerate(campaign.validation.expectations, 1):
        place = f"[validation] expectation {number}" + (f" ({own.name})" if own.name else "")
        try:
            rule = _rule(own)
            result = run_suite("own", [rule], _frame(campaign, source, rule, own, rows))
        except CrashedExpectationError as error:
            results.faults.append(f"{place}: {str(error).rstrip('.')}. Check its arguments.")
        except CampaignError as error:
            results.faults.append(f"{place}: {error}")
        except DataError as error:
            _add_failure(results, own, f"{place}: {error}")
        else:
            results.reports.append(result.report)
            if result.failed:
                _add_failure(results, own, _failure(source, rule, result))
    return results


def _add_failure(results: OwnResults, own: OwnExpectation, failure: str) -> None:
    if own.on_failure == "warn":
        results.warnings.append(f"Warning: {failure}")
    else:
        results.faults.append(f'{failure} Mend the feed, or give it on_failure = "warn".')


def _rule(own: OwnExpectation) -> Expectation:
    """Raises `CampaignError` unless Great Expectations takes the type and the arguments."""
    library = great_expectations().expectations
    types = {
        re.sub(r"(?<!^)(?=[A-Z])", "_", name).lower(): name
        for name in dir(library)
        if re.match("Expect[A-Z]", name) and not _NEEDS_SQL.search(name)
    }
    kind = own.type if own.type in types.values() else types.get(own.type)
    if kind is None:
        meant = nearest(own.type, types)
        raise CampaignError(
            f"Great Expectations has no type {own.type!r} that runs on a table in memory. "
            f"Write one such as {meant or 'expect_column_values_to_be_between'}."
        )
    model, arguments = getattr(library, kind), own.arguments
    known = sorted(model.__fields__.keys() - _NOT_OFFERED)
    if unknown := next((key for key in arguments if key not in known), None):
        meant = nearest(unknown, [*known, *OwnExpectation.model_fields])
        remedy = f"Did you mean {meant}?" if meant else f"It takes {', '.join(known)}."
        if unknown == "row_condition":
            remedy = 'Choose rows with where = { COLUMN = ["VALUE"] }.'
        raise CampaignError(f"{own.type} takes no {unknown}. {remedy}")
    arguments |= {key: _comparable(arguments[key]) for key in _VALUE_ARGUMENTS if key in arguments}
    try:
        model(**arguments)
    except Exception as error:  # pydantic's errors, or the library's own
        faults: Any = error.errors() if hasattr(error, "errors") else [{"loc": [""], "msg": error}]
        key, cause = str(faults[0]["loc"][0]).replace("__root__", ""), str(faults[0]["msg"])
        raise CampaignError(
            f"{': '.join(filter(None, [key, cause.rstrip('.')]))}. "
            f"{own.type} takes {', '.join(known)}."
        ) from None
    named = " of ".join(filter(None, [own.type, ", ".join(_columns(arguments))]))
    return Expectation(own.name or named, kind, arguments)


def _comparable(value: Any) -> Any:
    """A column of dates holds timestamps, which equal no plain date."""
    if isinstance(value, list):
        return list(map(_comparable, value))
    return pd.Timestamp(value).to_pydatetime() if isinstance(value, date) else value


def _columns(arguments: dict[str, Any]) -> list[str]:
    return [str(name) for name in _flattened(arguments, _COLUMN_ARGUMENTS)]


def _flattened(arguments: dict[str, Any], keys: tuple[str, ...]) -> list[Any]:
    given = (arguments[key] for key in keys if key in arguments)
    return [each for value in given for each in (value if isinstance(value, list) else [value])]


def _frame(
    campaign: Campaign, source: Joined, rule: Expectation, own: OwnExpectation, rows: pd.Index
) -> pd.DataFrame:
    is_on_table = "Table" in rule.expectation
    columns = source.columns if is_on_table else _columns(rule.arguments)
    for column in [*columns, *own.where]:
        if not source.has(column):
            meant = nearest(column, source.columns)
            hint = f"Is it now {meant!r}?" if meant else f"It has {', '.join(source.columns[:40])}."
            raise DataError(f"{source.main.name} has no column {column!r}. {hint}")
    for column, labels in own.where.items():
        rows = rows[source.text(column).loc[rows].isin(labels)]
    if own.where and rows.empty and not is_on_table:
        raise DataError("no row has the values that its where lists.")
    return pd.DataFrame(
        {column: _values(campaign, source, rule, column).loc[rows] for column in columns}, rows
    )


def _values(campaign: Campaign, source: Joined, rule: Expectation, column: str) -> pd.Series:
    """Text, dates or numbers: whichever the expectation compares the column with."""
    text = source.text(column)
    compared = _flattened(rule.arguments, _VALUE_ARGUMENTS)
    table = source.table_of(column)
    is_date = table.find(column) == table.find(campaign.data.date)
    is_label = table.find(column) in map(table.find, campaign.label_columns)
    if "Null" in rule.expectation:
        values = source.dates(column) if is_date else covariate(source, column)
        return (text if is_label else values).mask((text == "") | text.str.fullmatch(_MEANS_NULL))
    if _ON_SPELLING.search(rule.expectation):
        values = text
    elif any(isinstance(each, date) for each in compared) or (is_date and not compared):
        values = source.dates(column)
    elif any(isinstance(each, str) for each in compared) or (is_label and not compared):
        values = text
    else:
        values = source.numbers(column) if compared else covariate(source, column)
    # Great Expectations passes over blanks, so such a column would meet any expectation.
    if 2 * values.count() < (text != "").sum():
        raise DataError(
            f"{column} holds values such as {text[values.isna() & (text != '')].iloc[0]!r}, which "
            f"cannot be compared with {compared[0] if compared else 'dates'}."
        )
    values = values.mask(text == "")
    # The reader gives every number as a float.
    asks_whole = "int" in " ".join(map(str, _flattened(rule.arguments, _TYPE_ARGUMENTS))).lower()
    is_whole = asks_whole and values.dtype == float and (values.dropna() % 1 == 0).all()
    return values.fillna(0).astype("int64") if is_whole else values


def _failure(source: Joined, rule: Expectation, result: SuiteResult) -> str:
    found = result.report["results"][0]["result"]
    said = f"{source.main.name} fails {rule.name!r}"
    if broken := result.unexpected[rule.name]:
        cells = (f"{name}={source.text(name)[broken[0]]}" for name in _columns(rule.arguments))
        return (
            f"{said} in {counted(len(broken), 'row')}, such as "
            f"{source.main.places(broken[:1])[0]} ({', '.join(cells)})."
        )
    observed = found.get("observed_value")
    return f"{said}." if observed is None else f"{said}: it found {str(observed)[:200]}."
