"""The suite on the feed as a whole: bad rows, freshness, and drift against earlier weeks."""

from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from alloc_lib.campaign import Campaign
from alloc_lib.history.coverage.closures import NO_CLOSURES, Closures
from alloc_lib.history.coverage.peaks import expected_swing
from alloc_lib.history.coverage.trading_calendar import TradingCalendar
from alloc_lib.history.validation.expectations import Expectation, SuiteResult, run_suite
from alloc_lib.history.validation.row_suite import DUPLICATE, FAR_ABOVE_USUAL_PRICE

EARLIER_WEEKS = 8
_FEWEST_EARLIER_WEEKS = 3
_FEW_ROWS = 3
_USUAL_SWINGS = 4.5  # median deviations, which is about three standard ones
_LATEST_WEEK_ALLOWANCE = 4
_ONE_DAY_ALLOWANCE = 8
_MOST_PRICES_JUMPING = 0.2

BAD_ROWS_REMEDY = "Mend the feed, or raise [validation] max_bad_share."
_ADVICE = {
    DUPLICATE: "Was a period loaded twice? If equal rows are separate sales, set [data] "
    'duplicates = "keep".',
    FAR_ABOVE_USUAL_PRICE: "Are prices suddenly in cents, or in another currency? Mend the feed.",
}


@dataclass(frozen=True)
class Measure:
    """One figure of the feed, its allowed range, and what to say when it is outside."""

    name: str
    value: float
    lowest: float | None
    highest: float | None
    fault: str
    cause: str | None = None
    """Shared by measures that one fault in the feed fails together."""

    @property
    def is_within(self) -> bool:
        is_low = self.lowest is not None and self.value < self.lowest
        return not is_low and (self.highest is None or self.value <= self.highest)


def check_feed(measures: list[Measure]) -> tuple[SuiteResult, list[Measure]]:
    """The suite's result, and the measures that failed: the first for each cause."""
    rules = [
        Expectation(
            measure.name,
            "ExpectColumnMaxToBeBetween",
            {"column": measure.name, "min_value": measure.lowest, "max_value": measure.highest},
        )
        for measure in measures
    ]
    frame = pd.DataFrame({measure.name: [float(measure.value)] for measure in measures})
    result = run_suite("feed", rules, frame)
    failed: dict[str, Measure] = {}
    for measure in measures:
        if measure.name in result.failed:
            failed.setdefault(measure.cause or measure.name, measure)
    return result, list(failed.values())


def emptiness(rows: pd.DataFrame, cutoff: date | None) -> Measure:
    known = f" for a period that ended before {cutoff}" if cutoff else ""
    fault = f"There are no rows with sales{known}. Load them, or check the date asked for."
    return Measure("emptiness", (rows["units"] != 0).sum(), 1, None, fault)


def bad_rows(campaign: Campaign, rows: pd.DataFrame, set_aside: pd.DataFrame) -> list[Measure]:
    """Bad rows overall, and in the latest week, where a long history would hide them."""
    latest = rows["date"][rows["date"] > rows["date"].max() - pd.Timedelta(days=7)]
    share = campaign.validation.max_bad_share
    scopes = [
        ("bad rows", "", rows.index, share),
        ("recent bad rows", " of the latest week", latest.index, share * _LATEST_WEEK_ALLOWANCE),
    ]
    if latest.nunique() > 1:
        worst = (
            pd.Series(latest.index.isin(set_aside.index)).groupby(latest.to_numpy()).sum().idxmax()
        )
        scope = latest.index[latest == worst]
        scopes.append(("a bad day", f" of {worst:%Y-%m-%d}", scope, share * _ONE_DAY_ALLOWANCE))
    measures = []
    for name, where, scope, allowed_share in scopes:
        bad = set_aside[set_aside.index.isin(scope)]
        few = min(_FEW_ROWS, len(scope) // 3) if share else 0
        fault, reason = "", None
        if len(bad):
            reason = bad["reason"].mode()[0]
            example = bad[bad["reason"] == reason].iloc[-1]
            fault = (
                f"{len(bad):,} of the {len(scope):,} rows{where} are bad, mostly for one cause: "
                f"{reason}, as in {example['place']} ({example['cells']}). "
                + _ADVICE.get(reason, BAD_ROWS_REMEDY)
            )
        allowed = max(few, allowed_share * len(scope))
        measures.append(Measure(name, len(bad), None, allowed, fault, reason))
    return measures


def freshness(
    campaign: Campaign, arrived_until: date, cutoff: date, closures: Closures = NO_CLOSURES
) -> Measure:
    """A closure is not counted as missing, and nor is a week that an operator has accepted."""
    awaited = (arrived_until + timedelta(n) for n in range((cutoff - arrived_until).days))
    accepted = campaign.validation.accepted
    age = sum(
        not closures.shuts_all(day) and campaign.week_of(day) not in accepted for day in awaited
    )
    fault = (
        f"The feed is stale: its last complete {campaign.data.grain} ended on "
        f"{arrived_until - timedelta(1)}, {(cutoff - arrived_until).days} days short of the "
        f"{cutoff - timedelta(1)} that this run needs. Load the missing sales; if they always come "
        "late, set data_lag_days. If shops were closed, say so under [validation.accepted]: "
        f'{campaign.week_of(arrived_until)} = "the reason".'
    )
    return Measure("freshness", age, None, campaign.validation.max_age_days, fault)


def drift(campaign: Campaign, periods: pd.DataFrame, *, is_daily: bool = False) -> list[Measure]:
    """The latest seven days against the weeks before them; nothing, if those are too few.

    A daily run lets any high volume through: it is the brake on discounts that are running away.
    """
    limits, last = campaign.validation, periods["date"].max()
    weeks_back = (last - periods["date"]).dt.days // 7
    recent = periods.assign(back=weeks_back)[weeks_back <= EARLIER_WEEKS]
    weeks = recent.groupby("back").agg(keys=("key", "nunique"), units=("units", "mean"))
    if len(weeks) <= _FEWEST_EARLIER_WEEKS:
        return []
    latest, usual = weeks.iloc[0], weeks.iloc[1:].median()
    # Where segments sell only now and then, their number swings without any fault.
    scatter = _USUAL_SWINGS * (weeks["keys"].iloc[1:] - usual["keys"]).abs().median()
    volume = latest["units"] / usual["units"] if usual["units"] else 1.0
    price_ratio, jumped = _worst_price_jump(recent, limits.max_price_change)
    when = f"In the week to {last.date() + timedelta(campaign.period_days - 1)}"
    remedy = (
        "Mend the feed; or, if that is what happened, say why under [validation.accepted]: "
        f'{campaign.week_of(last.date())} = "the reason".'
    )
    return [
        Measure(
            "coverage",
            latest["keys"],
            min(limits.min_coverage * usual["keys"], usual["keys"] - max(1, scatter)),
            None,
            f"{when}, only {latest['keys']:,.0f} of the usual {usual['keys']:,.0f} "
            f"{' x '.join(campaign.data.segment)} reported: segments are missing. {remedy}",
        ),
        Measure(
            "volume",
            volume,
            1 / limits.max_volume_change,
            None if is_daily else limits.max_volume_change,
            f"{when}, the volume sold for each segment is {volume:.2g} times the usual. {remedy}",
        ),
        Measure(
            "price level",
            len(jumped),
            None,
            max(_MOST_PRICES_JUMPING * len(price_ratio), min(_FEW_ROWS, len(price_ratio) // 2)),
            f"{when}, the price of {len(jumped):,} segments is about {jumped.median():.3g} times "
            f"the usual. Are prices suddenly in other units, such as cents? {remedy}",
        ),
    ]


def allow_for_calendar(
    drift: list[Measure], calendar: TradingCalendar, closures: Closures, first: date
) -> tuple[list[Measure], list[str]]:
    """Widen the limits on the seven days from `first`, with a note on each that this lets pass.

    No holiday explains a jump in prices, or a shop that is silent for a week around it.
    """
    measures, notes = [], []
    for measure in drift:
        if measure.name in ("volume", "coverage") and not measure.is_within:
            swing = expected_swing(calendar, first, calendar.campaign.validation.max_volume_change)
            least = swing.lowest if measure.name == "volume" else closures.open_share(first, 7)
            measure = replace(
                measure,
                lowest=measure.lowest and measure.lowest * least,
                highest=measure.highest and measure.highest * swing.highest,
            )
            if measure.is_within:
                notes.append(
                    f"The unusual {measure.name} of the seven days from {first} is put down to "
                    f"{swing.occasion}."
                )
        measures.append(measure)
    return measures, notes


def _worst_price_jump(recent: pd.DataFrame, factor: float) -> tuple[pd.Series, pd.Series]:
    """Prices over the usual ones, in the period where most jumped; and those that did."""
    latest = recent[recent["back"] == 0]
    usual = recent[recent["back"] > 0].groupby("segment")["price"].median()
    ratio = (latest["price"] / latest["segment"].map(usual)).dropna()
    has_jumped = np.abs(np.log(ratio)) > np.log(factor)
    if has_jumped.any():
        ratio = ratio[latest["date"] == has_jumped.groupby(latest["date"]).sum().idxmax()]
    return ratio, ratio[has_jumped]


def accepted_reason(campaign: Campaign, periods: pd.DataFrame) -> str | None:
    """Why an operator accepted a week that the latest seven days reach into, if one did."""
    last = periods["date"].max().date()
    days = (last, last - timedelta(7 - campaign.period_days))
    reasons = (campaign.validation.accepted.get(campaign.week_of(day)) for day in days)
    return next(filter(None, reasons), None)
