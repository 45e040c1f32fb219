"""Read the source, validate it, and tidy what is sound."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any

import pandas as pd

from alloc_lib.campaign import Campaign
from alloc_lib.errors import DataError
from alloc_lib.history import feed_suite
from alloc_lib.history.base_price import with_base_prices
from alloc_lib.history.feed_suite import Measure
from alloc_lib.history.history import History
from alloc_lib.history.lookups import Joined
from alloc_lib.history.periods import fill_gaps_with_zero, latest_labels, part_weeks, sum_periods
from alloc_lib.history.row_suite import check_rows, check_schema
from alloc_lib.history.source import read_source, source_rows

MOST_ROWS_LISTED = 10_000

NOTHING_PRICED = pd.DataFrame(
    {
        "date": pd.Series(dtype="datetime64[s]"),
        "segment": pd.Series(dtype="str"),
        "base_price": pd.Series(dtype="float64"),
        "price": pd.Series(dtype="float64"),
        "live": pd.Series(dtype="bool"),
    }
)


@dataclass
class Inspection:
    """What validation found. With no faults, `history` is fit to use."""

    history: History | None = None
    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    figures: dict[str, Any] = field(default_factory=dict)
    set_aside: list[dict[str, str]] = field(default_factory=list)
    suites: list[dict[str, Any]] = field(default_factory=list)
    """Great Expectations' own results."""
    late_from: date | None = None


def inspect_history(
    campaign: Campaign,
    priced: pd.DataFrame = NOTHING_PRICED,
    *,
    since: date | None = None,
    cutoff: date | None = None,
    judge_latest: bool = True,
) -> Inspection:
    """Validate the periods from `since` that ended before `cutoff`; by default, all of them."""
    found = Inspection()
    try:
        source = read_source(campaign, priced, since, cutoff)
        found.notes += source.notes
        schema, found.faults = check_schema(campaign, source)
        found.suites.append(schema.report)
        if not found.faults:
            _inspect_rows(found, campaign, source, priced, since, cutoff, judge_latest)
    except DataError as error:
        found.faults.append(str(error))
    return found


def load_history(
    campaign: Campaign, priced: pd.DataFrame = NOTHING_PRICED, cutoff: date | None = None
) -> History:
    """The whole history for study: bad rows are left out, and its latest week is not judged."""
    found = inspect_history(campaign, priced, cutoff=cutoff, judge_latest=False)
    if found.history is None:
        raise DataError("\n".join(found.faults))
    return found.history


def _inspect_rows(
    found: Inspection,
    campaign: Campaign,
    source: Joined,
    priced: pd.DataFrame,
    since: date | None,
    cutoff: date | None,
    judge_latest: bool,
) -> None:
    def fails(measures: list[Measure], accepted: str | None = None) -> bool:
        result, failed = feed_suite.check_feed(measures)
        found.suites.append(result.report)
        if accepted:
            found.notes += [f"Accepted unusual {each.name}: {accepted}" for each in failed]
        else:
            found.faults += [f"{source.main.name}: {each.name}: {each.fault}" for each in failed]
        return bool(found.faults)

    rows = _within(source_rows(campaign, source), since, cutoff)
    if fails([feed_suite.emptiness(rows, cutoff)]):
        return
    result, reasons = check_rows(campaign, rows)
    found.suites.append(result.report)
    set_aside = _list_rows(campaign, source, reasons)
    found.set_aside = set_aside.tail(MOST_ROWS_LISTED).to_dict("records")
    found.figures = _figures(campaign, rows, reasons)
    if fails(feed_suite.bad_rows(campaign, rows, set_aside)):
        return

    sound = rows.drop(reasons.index)
    for week in part_weeks(campaign, sound):
        found.notes.append(
            f"The file holds only part of the week of {week.date()}; it is not used."
        )
        sound = sound[sound["date"] != week]
    if len(sound) < len(rows) and fails([feed_suite.emptiness(sound, cutoff)]):
        return
    size_is_by_row = bool(source.main.find(campaign.data.market_size or campaign.data.units))
    periods = sum_periods(campaign, sound, size_is_by_row)
    if judge_latest:
        end = cutoff or periods["date"].max().date() + timedelta(campaign.period_days)
        age = feed_suite.freshness(campaign, periods, end)
        if fails([age]):
            return
        awaited = pd.date_range(end - timedelta(age.value), end, inclusive="left")
        # A weekday on which nothing ever sells is not awaited.
        if age.value and awaited.day_of_week.isin(periods["date"].dt.day_of_week).any():
            found.late_from = awaited[0].date()
            found.notes.append(f"The last {age.value:.0f} days before {end} are not complete yet.")
        drift = feed_suite.drift(campaign, periods, is_daily=since is not None)
        if drift and fails(drift, feed_suite.accepted_reason(campaign, periods)):
            return
    if "market_size" in periods and (too_small := periods["market_size"] < periods["units"]).any():
        periods["market_size"] = periods["market_size"].mask(too_small)
        found.notes.append(
            f"{campaign.data.market_size} is below the units sold in {too_small.sum():,} rows, and "
            "is not used there. It must be the most that a segment could sell in a period."
        )
    if campaign.data.missing_rows == "zero":
        periods = fill_gaps_with_zero(campaign, periods)
    found.history = History(with_base_prices(campaign, periods, priced), latest_labels(sound))


def _within(rows: pd.DataFrame, since: date | None, cutoff: date | None) -> pd.DataFrame:
    """A row with no readable date stays, to be set aside."""
    if cutoff:
        rows = rows[~(rows["date"] >= pd.Timestamp(cutoff))]
    if since and (rows["date"] >= pd.Timestamp(since)).any():
        rows = rows[rows["date"] >= pd.Timestamp(since)]
    return rows


def _list_rows(campaign: Campaign, source: Joined, reasons: pd.Series) -> pd.DataFrame:
    data = campaign.data
    figures = (getattr(data, key) for key in data.given("price", "revenue", "base_price", "cost"))
    listed = pd.DataFrame({"place": source.main.places(reasons.index.tolist()), "reason": reasons})
    cells = pd.Series("", index=reasons.index, dtype="str")
    if len(reasons):
        for column in (data.date, *data.segment, data.units, *figures):
            cells += f", {column}=" + source.text(column).loc[reasons.index]
    return listed.assign(cells=cells.str.removeprefix(", "))


def _figures(campaign: Campaign, rows: pd.DataFrame, reasons: pd.Series) -> dict[str, Any]:
    """These count the source's rows, the bad ones too, so that users can compare totals."""
    dated = rows.dropna(subset=["key", "date"])
    units = round(float(rows["units"].sum()), 6)
    dates = rows["source_date"].dropna()
    return {
        "rows": len(rows),
        "segments": dated.groupby(["key", dated["date"].dt.day_of_week], observed=True).ngroups,
        "first_date": dates.min().date().isoformat() if len(dates) else None,
        "last_date": dates.max().date().isoformat() if len(dates) else None,
        "units": int(units) if units.is_integer() else units,
        "rows_set_aside": len(reasons),
        "set_aside_by_reason": {name: int(count) for name, count in reasons.value_counts().items()},
        "simulated": campaign.data.simulation is not None,
    }
