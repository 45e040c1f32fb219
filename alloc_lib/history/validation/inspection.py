"""Read the source, validate it, and tidy what is sound."""

from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from pathlib import PurePath
from typing import Any, TypedDict

import pandas as pd

from alloc_lib.campaign import WEEK, Campaign
from alloc_lib.domain.sales import PeriodSales, PriceList, SideFiles
from alloc_lib.errors import DataError
from alloc_lib.history.base_prices.ignoring_our_discounts import hidden_base_prices
from alloc_lib.history.base_prices.inferred import with_base_prices
from alloc_lib.history.base_prices.published import Published
from alloc_lib.history.base_prices.published_by_day import our_prices
from alloc_lib.history.capacity import with_capacities, with_full_periods
from alloc_lib.history.coverage.closures import Closures
from alloc_lib.history.coverage.periods import WEEKS_KEPT_OPEN, Coverage, coverage_of
from alloc_lib.history.coverage.sold_days import LEAST_UNITS, has_daily_rows, sold_until
from alloc_lib.history.coverage.trading_calendar import TradingCalendar
from alloc_lib.history.history import History
from alloc_lib.history.live_sales import live_sales, real_sales
from alloc_lib.history.prices_paid import prices_by_day
from alloc_lib.history.sources.events import read_calendar
from alloc_lib.history.sources.lookups import Joined
from alloc_lib.history.sources.rows import source_rows, with_lookups
from alloc_lib.history.sources.sales import source_of
from alloc_lib.history.sources.side_files import lists_capacity, read_side_files
from alloc_lib.history.tidying import latest_labels, part_weeks, sum_periods
from alloc_lib.history.validation import feed_suite
from alloc_lib.history.validation.feed_suite import Measure
from alloc_lib.history.validation.own_suite import check_own_expectations
from alloc_lib.history.validation.row_suite import check_rows, check_schema
from alloc_lib.history.validation.spellings import spelling_notes
from alloc_lib.history.zero_sales.filling import with_zero_sales
from alloc_lib.wording import counted, day_ranges

MOST_ROWS_LISTED = 10_000
_NOTHING_PUBLISHED = Published()


class Figures(TypedDict, total=False):
    """Counts of the source's rows, bad ones included. There are none if it could not be read."""

    rows: int
    segments: int
    first_date: str | None
    last_date: str | None
    units: float
    rows_set_aside: int
    set_aside_by_reason: dict[str, int]
    simulated: bool


class SetAsideRow(TypedDict):
    place: str
    reason: str
    cells: str


@dataclass
class Inspection:
    """What validation found. With no faults, `history` is fit to use."""

    history: History | None = None
    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    figures: Figures = field(default_factory=Figures)
    set_aside: list[SetAsideRow] = field(default_factory=list)
    suites: list[dict[str, Any]] = field(default_factory=list)
    """Great Expectations' own results."""
    late_from: date | None = None

    def sound_history(self) -> History:
        if self.history is None:
            raise DataError("\n".join(self.faults))
        return self.history

    def fails(self, source: Joined, measures: list[Measure], accepted: str | None = None) -> bool:
        """Judge the feed by `measures`. With a reason why it is `accepted`, it only gets notes."""
        result, failed = feed_suite.check_feed(measures)
        self.suites.append(result.report)
        if accepted:
            self.notes += [f"Accepted unusual {each.name}: {accepted}" for each in failed]
        else:
            self.faults += [f"{source.main.name}: {each.name}: {each.fault}" for each in failed]
        return bool(self.faults)


def inspect_history(
    campaign: Campaign,
    priced: Published = _NOTHING_PUBLISHED,
    *,
    since: date | None = None,
    cutoff: date | None = None,
    judge_latest: bool = True,
) -> Inspection:
    """Validate the periods from `since` that ended before `cutoff`; by default, all of them.

    Args:
        priced: The prices that campaigns have published, which must not be taken for base prices.
        judge_latest: Whether prices will be set from this history. If so, its latest week must be
            fresh and like those before, and the side files are read too.
    """
    found = Inspection()
    try:
        source = with_lookups(campaign, source_of(campaign).read(priced.own, since, cutoff))
        found.notes += source.notes
        schema, found.faults = check_schema(campaign, source)
        found.suites.append(schema.report)
        if not found.faults:
            _inspect_rows(found, campaign, source, priced, since, cutoff, judge_latest)
        if found.history and judge_latest:
            side_files = read_side_files(campaign, with_covariates=since is None)
            side_files = replace(side_files, events=found.history.side_files.events)
            found.history = replace(found.history, side_files=side_files)
    except DataError as error:
        found.history = None
        found.faults.append(str(error))
    return found


def load_history(
    campaign: Campaign, priced: Published = _NOTHING_PUBLISHED, cutoff: date | None = None
) -> History:
    """The whole history for study: bad rows are left out, and its latest week is not judged."""
    return inspect_history(campaign, priced, cutoff=cutoff, judge_latest=False).sound_history()


def _inspect_rows(
    found: Inspection,
    campaign: Campaign,
    source: Joined,
    priced: Published,
    since: date | None,
    cutoff: date | None,
    judge_latest: bool,
) -> None:
    everything = source_rows(campaign, source)
    found.notes += [note for note in source.notes if note not in found.notes]
    rows = _within(everything, since, cutoff)
    if found.fails(source, [feed_suite.emptiness(rows, cutoff)]):
        return
    result, reasons = check_rows(campaign, rows)
    found.suites.append(result.report)
    set_aside = _list_rows(campaign, source, reasons)
    found.set_aside = [
        SetAsideRow(place=place, reason=reason, cells=cells)
        for place, reason, cells in set_aside.tail(MOST_ROWS_LISTED).itertuples(index=False)
    ]
    found.figures = _figures(campaign, rows, reasons)
    if found.fails(source, feed_suite.bad_rows(campaign, rows, set_aside)):
        return
    if judge_latest and campaign.validation.expectations:
        own = check_own_expectations(campaign, source, rows.index)
        found.suites += own.reports
        found.notes += own.warnings
        found.faults += own.faults
        if found.faults:
            return

    by_day = has_daily_rows(campaign, rows["source_date"])
    # Rows past the cut-off count only as a sign that the feed has delivered the days before.
    least_units = 0.0 if judge_latest else LEAST_UNITS  # a slump is for the drift suite to refuse
    until = sold_until(
        campaign, everything["source_date"], everything["units"], by_day, least_units
    )
    sales = _with_hidden_base_prices(campaign, real_sales(rows, reasons), priced, by_day)
    calendar = read_calendar(campaign, sales, until)
    if calendar.fault and judge_latest and since is None:
        raise DataError(calendar.fault)
    found.notes += calendar.notes + spelling_notes(campaign, source.main, rows)
    known_until = min(until, cutoff or until)
    trading = TradingCalendar.of(
        campaign, everything, calendar.events, end=known_until, by_day=by_day
    )
    closures = Closures.of(trading)
    whole = _whole_periods(found, campaign, sales, until, closures)
    sound = whole[whole["is_fit"]]
    if len(sound) < len(rows) and found.fails(source, [feed_suite.emptiness(sound, cutoff)]):
        return
    size_is_by_row = bool(source.main.find(campaign.data.market_size or campaign.data.units))
    periods = sum_periods(campaign, sound, size_is_by_row)
    coverage = coverage_of(
        campaign, whole, sold_until=until, end=cutoff or until, by_day=by_day, expected=closures
    )
    if judge_latest:
        end = cutoff or periods["date"].max().date() + timedelta(campaign.period_days)
        if not _judge_latest(
            found, trading, closures, source, periods, coverage, end, since is not None
        ):
            return
    if "market_size" in periods and (too_small := periods["market_size"] < periods["units"]).any():
        periods["market_size"] = periods["market_size"].mask(too_small)
        found.notes.append(
            f"{campaign.data.market_size} is below the units sold in {too_small.sum():,} rows, and "
            "is not used there. It must be the most that a segment could sell in a period."
        )
    periods = with_base_prices(campaign, periods, priced.own.final.frame)
    periods, notes = with_zero_sales(campaign, periods, priced.own.final.frame)
    found.notes += notes
    is_by_row = bool(source.main.find(campaign.data.capacity or campaign.data.units))
    periods, notes = with_capacities(campaign, periods, sound, is_by_row)
    found.notes += notes
    listed = _listed_capacities(campaign, source, judge_latest)
    periods, notes = with_full_periods(campaign, periods, listed)
    found.notes += notes
    PeriodSales.require(periods)
    adds_up_days = by_day and campaign.data.grain == "week"
    found.history = History(
        periods,
        latest_labels(sound),
        live_sales(campaign, sales, _ledger_periods(campaign, priced, coverage)),
        coverage,
        SideFiles(events=calendar.events),
        calendar.fault,
        prices_by_day(sales, periods, known_until) if adds_up_days else None,
    )


def _listed_capacities(campaign: Campaign, source: Joined, judge_latest: bool) -> PriceList | None:
    """A fault in the price list stops new prices, but not the books or the brake."""
    column, file = campaign.data.capacity, campaign.prices.price_list
    if column is None or file is None:
        return None
    try:
        if not (source.has(column) or lists_capacity(campaign)):
            raise DataError(
                f"Neither {source.main.name} nor {PurePath(file.path).name} has a column "
                f"{column!r}, named by [data] capacity. Mend the feed, the price list or the "
                "campaign file."
            )
        return read_side_files(campaign).price_list
    except DataError:
        if judge_latest:
            raise
        return None


def _with_hidden_base_prices(
    campaign: Campaign, sales: pd.DataFrame, priced: Published, by_day: bool
) -> pd.DataFrame:
    sales["day"] = sales["source_date" if by_day else "date"]
    evidence = sales.filter(["key", "day", "units", "price", "base_price"])
    evidence["price"] = evidence["price"].where(evidence["price"] > 0)
    ours = our_prices(campaign, priced, evidence, by_day)
    hidden = hidden_base_prices(campaign, evidence, ours)
    if campaign.data.infers_base_price:
        return sales.assign(**hidden)
    return sales.assign(base_price=hidden["base_price"].fillna(sales["base_price"]))


def _whole_periods(
    found: Inspection, campaign: Campaign, sales: pd.DataFrame, until: date, closures: Closures
) -> pd.DataFrame:
    """Without a week that the file cuts short, or stray rows after its last day of trade."""
    is_stray = (sales["day"] >= pd.Timestamp(until)) & (until > date.min)
    if count := int((is_stray & (sales["units"] > 0)).sum()):
        found.notes.append(
            f"{counted(count, 'row')} dated after {until - timedelta(1)}, too few for a "
            "day's trade, will be used once the rest of their day has come."
        )
    sales = sales[~is_stray]
    for week in part_weeks(campaign, sales, until):
        first, last = sales.loc[sales["date"] == week, "day"].agg(["min", "max"]).dt.date
        lacking = closures.trading_days(week.date(), first)
        lacking += closures.trading_days(last + timedelta(1), week.date() + WEEK)
        if lacking and all(map(closures.shuts_all, lacking)):
            continue
        found.notes.append(
            f"The file holds only part of the week of {week.date()}; it is not used. If shops were "
            "closed on its other days, list it under [validation.accepted]."
        )
        sales = sales[sales["date"] != week]
    return sales


def _judge_latest(
    found: Inspection,
    calendar: TradingCalendar,
    closures: Closures,
    source: Joined,
    periods: pd.DataFrame,
    coverage: Coverage,
    end: date,
    is_daily: bool,
) -> bool:
    """Whether the feed is fresh enough, and its latest week like those before."""
    campaign = calendar.campaign
    if found.fails(source, [feed_suite.freshness(campaign, coverage.arrived_until, end, closures)]):
        return False
    last = periods["date"].max().date()
    known_until = coverage.arrived_until
    if last not in coverage.complete:
        known_until = min(known_until, last)
    awaited = pd.date_range(known_until, end, inclusive="left")
    if shut := coverage.awaited_closures(known_until, end, closures):
        found.notes.append(
            f"Sales for {day_ranges(shut)} are missing or few, which is put down to "
            f"{calendar.occasion(shut[0], shut[-1])}. If shops were open, load them."
        )
    # A weekday on which nothing ever sells is not awaited.
    elif known_until < end and awaited.day_of_week.isin(periods["date"].dt.day_of_week).any():
        found.late_from = known_until
        # The Budgets page knows a late feed by the last three words, in stored notes too.
        last_days = "day" if len(awaited) == 1 else f"{len(awaited)} days"
        found.notes.append(f"Sales of the last {last_days} before {end} are not complete yet.")
    # A smaller range is judged in its first week, and is the usual one after that.
    gone = [key for key, day in coverage.delisted.items() if (last - day).days >= 7]
    drift = feed_suite.drift(campaign, periods[~periods["key"].isin(gone)], is_daily=is_daily)
    first = last + timedelta(campaign.period_days) - WEEK
    drift, notes = feed_suite.allow_for_calendar(drift, calendar, closures, first)
    found.notes += notes
    return not (drift and found.fails(source, drift, feed_suite.accepted_reason(campaign, periods)))


def _ledger_periods(campaign: Campaign, priced: Published, coverage: Coverage) -> list[date]:
    """Every period of the recent weeks that had live prices, or were due them."""
    first = campaign.week_of(coverage.ledger_from)
    weeks = [first + timedelta(weeks=number) for number in range(WEEKS_KEPT_OPEN + 5)]
    exported = set(map(campaign.week_of, priced.own.live_days))
    live = [week for week in weeks if week in exported or campaign.live_days(week)]
    return [period for week in live for period in campaign.periods_from(week)]


def _within(rows: pd.DataFrame, since: date | None, cutoff: date | None) -> pd.DataFrame:
    """A row with no readable date stays, to be set aside."""
    if cutoff:
        rows = rows[~(rows["date"] >= pd.Timestamp(cutoff))]
    if since and (rows["date"] >= pd.Timestamp(since)).any():
        rows = rows[rows["date"] >= pd.Timestamp(since)]
    return rows


def _list_rows(campaign: Campaign, source: Joined, reasons: pd.Series) -> pd.DataFrame:
    data = campaign.data
    listed = pd.DataFrame({"place": source.main.places(reasons.index.tolist()), "reason": reasons})
    cells = pd.Series("", index=reasons.index, dtype="str")
    if len(reasons):
        for column in (*data.date_columns, *data.segment, data.units, *data.money_columns):
            cells += f", {column}=" + source.text(column).loc[reasons.index]
    return listed.assign(cells=cells.str.removeprefix(", "))


def _figures(campaign: Campaign, rows: pd.DataFrame, reasons: pd.Series) -> Figures:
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
        "set_aside_by_reason": {
            str(name): int(count) for name, count in reasons.value_counts().items()
        },
        "simulated": campaign.data.is_simulated,
    }
