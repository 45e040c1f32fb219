"""The charts of the views."""

from collections.abc import Iterable
from datetime import date, timedelta
from itertools import accumulate

import numpy as np

from alloc_lib.currency import Money
from alloc_lib.domain.plausibility import SalesComparison
from alloc_lib.report.campaign_weeks import WeekResult
from alloc_lib.report.segment import Segment
from alloc_lib.report.svg import Chart, Tick, round_ticks, short
from alloc_lib.report.week import Week
from alloc_lib.store.findings import StoredFrontier, StoredLift
from alloc_lib.store.ledger import Settlement
from alloc_lib.wording import about, interval, quantity


def pacing(week: Week) -> Chart:
    """Spend so far and to come, adding up through the week."""
    ends = [(number + 1) * week.campaign.period_days for number in range(len(week.periods))]
    path = list(zip([0, *ends], accumulate([0, *(p.spend for p in week.periods)]), strict=True))
    opening = zip([0, *ends], accumulate([0, *week.opening]), strict=True)
    planned = list(opening)
    heights = [height for _, height in path + planned] + [1.03 * (week.budget or 0)]
    weekdays = [week.first_day + timedelta(n) for n in range(7)]
    days = [(0.0, ""), *((n + 1.0, f"{day:%a} {day.day}") for n, day in enumerate(weekdays))]
    chart = Chart(
        "The week's spend, adding up day by day",
        days,
        _money_ticks(heights, week.campaign.money),
        titles=("By the end of", "Spend"),
    )
    if week.budget is not None:
        name = "Budget" if week.total is None else "Share"
        chart.level(week.budget, "limit", f"{name} {week.money(week.budget)}")
    spent = "Estimated (replay)" if week.is_replay else "Spent"
    if len(week.periods) > 1 or week.settled:
        chart.line(planned, "reference", "Weekly plan")
    for number, period in enumerate(week.periods):
        style, name = ("main", spent) if period.is_settled else ("main ahead", "Projected")
        chart.line(path[number : number + 2], style, name)
    for point, period in zip(path[1:], week.periods, strict=True):
        tip = f"{period.date}: {week.money(period.spend)}; {week.money(point[1])} in all"
        chart.dot(point, "main" if period.is_settled else "main hollow", tip)
    return chart


def frontier(found: StoredFrontier, money: Money) -> Chart:
    spend, value, plan = found.spend, found.value, (found.plan_spend, found.plan_value)
    heights, in_units = [*value, plan[1]], found.objective == "units"
    chart = Chart(
        "The most that each budget is expected to buy, with this plan marked",
        _money_ticks([*spend, plan[0]], money),
        round_ticks(heights) if in_units else _money_ticks(heights, money),
        titles=("Spend in the week", f"Expected {found.objective}"),
    )
    chart.line(zip(spend, value, strict=True), "neutral", "The best for each budget")
    tip = f"Spends {money.amount(plan[0])} for {(about if in_units else money.estimate)(plan[1])}"
    chart.dot(plan, "main", tip, "This week's plan", radius=6)
    return chart


def forecast(recent: list[Settlement]) -> Chart:
    days = [each.date.toordinal() for each in recent]
    expected = [each.totals.forecast_units for each in recent]
    sold = [each.totals.outcome_units for each in recent]
    ticks = _date_ticks([each.date for each in recent])
    chart = Chart(
        "Units forecast and units sold, by period",
        [(days[0] - 1, ""), *ticks, (days[-1] + 1, "")],
        round_ticks([0, *expected, *sold]),
        titles=("", "Units"),
    )
    chart.line(zip(days, expected, strict=True), "neutral")
    for day, forecast_units, units, each in zip(days, expected, sold, recent, strict=True):
        tip = f"{each.date}: {units:,.0f}, against a forecast of {forecast_units:,.0f}"
        style, name = ("main", "Sold") if each.live else ("main hollow", "Estimated (replay)")
        chart.dot((day, forecast_units), "neutral", tip, "Forecast before the week", radius=2.5)
        chart.dot((day, units), style, tip, name)
    return chart


def past_sales(week: date, found: SalesComparison) -> Chart:
    """The forecast after the recent weeks. The same week last year stands before them."""
    earlier = [*filter(None, [found.last_year]), *found.recent]
    names = [
        "Last year" if each is found.last_year else f"{each.week.day} {each.week:%b}"
        for each in earlier
    ]
    heights = [units for each in earlier for units in (each.units, each.baseline_units)]
    last = len(earlier) + 1
    chart = Chart(
        "Units sold in earlier weeks, and this plan's forecast",
        [(0.5, ""), *enumerate([*names, "This plan"], start=1), (last + 0.5, "")],
        round_ticks([0, *heights, found.expected_units, found.baseline_units]),
        titles=("", "Units"),
    )
    first_recent = last - len(found.recent)
    chart.line(enumerate((each.units for each in found.recent), first_recent), "main")
    chart.line(enumerate((each.baseline_units for each in found.recent), first_recent), "reference")

    def mark(place: int, day: date, units: float, baseline: float, style: str, name: str) -> None:
        tip = f"Week of {day}: {quantity(units)}, or {quantity(baseline)} at base prices"
        chart.dot((place, units), style, tip, name, radius=6 if place == last else 4)
        chart.dot((place, baseline), "neutral hollow", tip, "At base prices, estimated", radius=3)

    for place, each in enumerate(earlier, start=1):
        mark(place, each.week, each.units, each.baseline_units, "main", "Sold")
    mark(last, week, found.expected_units, found.baseline_units, "chosen", "Forecast")
    return chart


def curve(segment: Segment, money: Money) -> Chart:
    """A segment's curve. Past sales are placed by their share off, since base prices change."""
    row, past = segment.row, segment.observed
    base = row["base_price"]
    seen = [] if past is None else past.frame.to_dict("records")
    prices = [base * each["price"] / each["base_price"] for each in seen]
    rules = segment.revision.settings.prices
    allowed = base * (1 - rules.max_discount), base * (1 + rules.max_premium)
    grid = np.linspace(min(*allowed, row["price"]), max(*allowed, row["price"]), 60)

    line = segment.units_at(grid, row["b"])
    # A slope that is hardly known must not squash the curve and the sales into the axis.
    y = round_ticks([0, 1.15 * line.max(), *(each["units"] for each in seen)])
    chart = Chart(
        "Units against price: the curve, past sales and the chosen price",
        _money_ticks([*grid, *prices], money),
        y,
        titles=("Price", "Units"),
        height=290,
    )
    if np.isfinite([row["b_low"], row["b_high"]]).all():
        low, high = (segment.units_at(grid, row[end]) for end in ("b_low", "b_high"))
        outline = np.minimum(y[-1][0], [*low, *high[::-1]])
        chart.area(zip([*grid, *grid[::-1]], outline, strict=True), "main", "Slope's 90% interval")
    for price, each in zip(prices, seen, strict=True):
        tip = f"{each['date']:%Y-%m-%d}: {each['units']:,.0f} at {money.price(each['price'])}"
        chart.dot((price, each["units"]), "past", tip, "Past sales", radius=3.5)
    rivals = ", with rivals as planned" if len(segment.shelf) > 1 else ""
    chart.line(zip(grid, line, strict=True), "main", f"Curve for this week{rivals}")
    chart.line([(row["price"], y[0][0]), (row["price"], row["expected_units"])], "limit")
    tip = f"{about(row['expected_units'])} expected at {money.price(row['price'])}"
    chart.dot((row["price"], row["expected_units"]), "chosen", tip, "Chosen price", radius=7)
    return chart


def lift(found: StoredLift) -> Chart:
    weeks = [each for each in found.by_week if each["measure"] == "sales"]
    rows = [(f"Week {each['week']}", each) for each in weeks]
    totals = {"Overall": found.overall["sales"]}
    if found.after:
        totals = {
            "Test": totals["Overall"],
            "After": found.after["lift"],
            "Net": found.after["net"],
        }
    rows += totals.items()
    figures = [row[end] for _, row in rows for end in ("low", "lift", "high")]
    figures.append(found.claim and found.claim["net"])
    y = round_ticks([0, *filter(None, figures)], lambda share: f"{100 * share:+.3g}%")
    names = [
        (n + 1.0, name if len(rows) < 9 else name.split()[-1]) for n, (name, _) in enumerate(rows)
    ]
    chart = Chart(
        "The lift in sales of B over A, with its intervals",
        [(0.5, ""), *names, (len(rows) + 0.5, "")],
        y,
        titles=("", "Sales, B over A"),
    )
    chart.level(0, "limit", "")
    for place, (name, row) in enumerate(rows, start=1):
        style = "main" if name in totals else "neutral"
        top = y[-1][0] if row["high"] is None else row["high"]
        chart.line([(place, y[0][0] if row["low"] is None else row["low"]), (place, top)], style)
        if row["lift"] is not None:
            style, key = (
                ("neutral hollow", "After the test") if row.get("after_test") else (style, "")
            )
            chart.dot((place, row["lift"]), style, f"{name}: {row['lift']:+.1%}", key, radius=5)
    if found.claim:
        claimed, key = found.claim["net"], "Net lift that the plans claimed"
        chart.dot((len(rows) + 0.25, claimed), "chosen", f"Claimed: {claimed:+.1%}", key, radius=6)
    return chart


def weekly_spend(results: list[WeekResult], money: Money) -> Chart:
    weeks = [each.week for each in results]
    heights = [0, *(week.projected for week in weeks), *(week.budget or 0 for week in weeks)]
    chart = Chart(
        "Each week's spend, against its budget",
        _week_ticks(results),
        _money_ticks(heights, money),
        titles=("", "Spend"),
    )
    for week in filter(lambda week: week.current, weeks):
        place, spend = week.first_day.toordinal(), week.money(week.projected)
        name = "Expected" if not week.is_settled else "Replay" if week.is_replay else "Spent"
        style = {"Spent": "main", "Replay": "neutral", "Expected": "main ahead"}[name]
        chart.column((place, week.projected), 4.4, style, f"{week.first_day}: {spend}", name)
        if week.budget is not None:
            ends = [(place - 3, week.budget), (place + 3, week.budget)]
            chart.line(ends, "chosen", "Budget" if week.total is None else "Share of the total")
    return chart


def weekly_gain(results: list[WeekResult]) -> Chart:
    gains = [(each, each.bought.net_gain) for each in results if each.bought]
    heights = [end or 0 for _, gain in gains for end in (gain.low, gain.value, gain.high)]
    chart = Chart(
        "Each week's estimated net gain, with its interval",
        _week_ticks(results),
        round_ticks([0, *heights]),
        titles=("", "Net extra units"),
    )
    for result, gain in gains:
        day = result.week.first_day
        if gain.low is not None and gain.high is not None:
            ends = [(day.toordinal(), gain.low), (day.toordinal(), gain.high)]
            chart.line(ends, "reference", "90% interval")
        tip = f"{day}: {about(gain.value, gain.low, gain.high)}"
        if reach := interval(gain.low, gain.high):
            tip += f" ({reach})"
        style, name = ("main", "From its sales") if result.is_known else ("main hollow", "Expected")
        chart.dot((day.toordinal(), gain.value), style, tip, name)
    return chart


def _week_ticks(results: list[WeekResult]) -> list[Tick]:
    """It leaves room for six weeks, so that a first one is not drawn across the whole chart."""
    days = [each.week.first_day for each in results]
    first = days[0].toordinal()
    return [(first - 4, ""), *_date_ticks(days), (max(days[-1].toordinal(), first + 35) + 4, "")]


def _date_ticks(days: list[date]) -> list[Tick]:
    return [(day.toordinal(), f"{day.day} {day:%b}") for day in days[:: -(-len(days) // 8)]]


def _money_ticks(values: Iterable[float], money: Money) -> list[Tick]:
    def spell(value: float) -> str:
        has_cents = abs(value) < 1000 and round(value, 2) == round(value, 6) != round(value)
        figure = f"{abs(value):.2f}" if has_cents else short(abs(value))
        return f"{'-' if value < 0 else ''}{money.symbol}{figure}"

    return round_ticks(values, spell)
