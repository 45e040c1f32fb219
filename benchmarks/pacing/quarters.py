"""One total for a quarter against thirteen weekly budgets, on simulated cinemas at weekly grain.

python -m benchmarks.pacing.quarters [FIRST_SEED [CHAINS]]

Every week is priced by the product's own planning call. This module keeps the books.
"""

import sys
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from itertools import islice

import numpy as np
import pandas as pd

from alloc_lib.campaign import PlanSettings
from alloc_lib.domain.budget_period import DraftWeek, Outlook
from alloc_lib.domain.offers import Offers
from alloc_lib.domain.plan import PastForecast, PlanningInputs, WeekOpening
from alloc_lib.pricing.planner import plan
from alloc_lib.rules import rules_of
from benchmarks.pacing.market import BASE_PRICE, FIRST_MONDAY, MAX_COST, Market, Week, weeks
from benchmarks.pacing.policies import solve
from benchmarks.pacing.simulation import PAST_WEEKS

WEEKS, QUARTERS = 13, 4
FIRST_SEED, CHAINS = 201, 25  # the method was developed on seeds below 100
PEAKS, PEAK_FACTORS = 2, (1.5, 2.5)
"""In each quarter, this many weeks at random have a holiday, which the forecast knows of."""
MARKET = Market(daily=False)


@dataclass(frozen=True)
class Sold:
    """What one week was planned to do, and did."""

    forecast: PastForecast
    planned_spend: float
    gain: float


def simulate(
    market: Market, budget: str, seeds: range, *, lag: int = 0, quarters: int = QUARTERS
) -> pd.DataFrame:
    """One row for each quarter of one chain per seed. Sales arrive `lag` weeks late.

    `used` is spend over the total. `gain` is the extra tickets sold, as a share of those of a plan
    that knew the whole quarter's true curves and spent exactly the total.
    """
    outcomes = []
    for seed in seeds:
        sold: list[Sold] = []
        for age, quarter in enumerate(islice(_quarters(market, seed), quarters)):
            total = WEEKS * quarter[0].budget
            settings, offers = _settings(budget, total), tuple(map(_offers, quarter))
            for number in range(WEEKS):
                sold.append(_run_week(quarter[number:], offers[number:], settings, sold, lag))
            used = sum(each.forecast.spend for each in sold[-WEEKS:]) / total
            gain = sum(each.gain for each in sold[-WEEKS:]) / _best_gain(quarter, total)
            outcomes.append((seed, age, used, gain))
    return pd.DataFrame(outcomes, columns=["seed", "age", "used", "gain"])


def _quarters(market: Market, seed: int) -> Iterator[list[Week]]:
    run, rng = weeks(market, seed), np.random.default_rng([seed, 2])
    while quarter := list(islice(run, WEEKS)):
        for number in rng.choice(WEEKS, PEAKS, replace=False):
            week, factor = quarter[number], rng.uniform(*PEAK_FACTORS)
            forecast = week.forecast.assign(size=week.forecast["size"] * factor, is_peak_week=True)
            quarter[number] = replace(week, forecast=forecast, true_size=week.true_size * factor)
        yield quarter


def _run_week(
    rest: list[Week], offers: tuple[Offers, ...], settings: PlanSettings, sold: list[Sold], lag: int
) -> Sold:
    """Price and sell the first of the quarter's remaining weeks."""
    (week, *later), number = rest, WEEKS - len(rest)
    day, known = _first_day(week), max(0, len(sold) - lag)
    first = len(sold) - number
    unsettled = tuple(each.planned_spend for each in sold[max(first, known) :])
    spent = sum(each.forecast.spend for each in sold[first:known]) + sum(unsettled)
    past = tuple(each.forecast for each in sold[:known][-PAST_WEEKS:])
    opening = WeekOpening(past=past, is_peak_week=_is_peak(week))
    inputs = PlanningInputs(day, offers[0], opening=opening)
    if period := settings.budget.period_of(day):
        inputs = replace(
            inputs,
            opening=replace(opening, spent_before=spent, unsettled_before=unsettled),
            coming=offers[1:],
            outlook=Outlook(period, tuple(DraftWeek(_first_day(w), _is_peak(w)) for w in later)),
        )
    elif settings.budget.carry_over:  # afresh in each quarter, like the total
        carried = number * settings.budget.limit(day) - spent
        inputs = replace(inputs, opening=replace(opening, carried=carried))

    rows = plan(inputs, rules_of(settings)).rows
    cost = rows.cost.to_numpy()
    units, expected = week.sell(cost, slice(None)), inputs.offers.demand.units(cost)
    spends = float(cost @ expected), float(cost @ units)
    forecast = PastForecast(day, day, expected.sum(), units.sum(), *spends, _is_peak(week))
    return Sold(forecast, rows.expected_spend.sum(), _gain(week, cost))


def _settings(budget: str, total: float) -> PlanSettings:
    tables = {
        "total": {"total": total, "start": FIRST_MONDAY.date(), "weeks": WEEKS},
        "weekly": {"weekly": total / WEEKS},
        "carry_over": {"weekly": total / WEEKS, "carry_over": True},
    }
    columns = {name: name for name in ("date", "units", "price")}
    return PlanSettings.model_validate(
        {
            "name": "quarters",
            "data": {"grain": "week", "segment": ["cinema"], **columns},
            "budget": tables[budget],
            "prices": {"max_discount": MAX_COST / BASE_PRICE},
        }
    )


def _offers(week: Week) -> Offers:
    keys = '["' + week.forecast["key"] + '"]'
    return Offers(
        week.forecast.assign(segment=keys, key=keys, lowest_seen=0.0, highest_seen=MAX_COST)
    )


def _first_day(week: Week) -> date:
    return week.forecast["date"].iloc[0].date()


def _is_peak(week: Week) -> bool:
    return bool(week.forecast["is_peak_week"].iloc[0])


def _gain(week: Week, cost: np.ndarray) -> float:
    return float(week.mean_units(cost).sum() - week.mean_units(0.0).sum())


def _best_gain(quarter: list[Week], total: float) -> float:
    truth = pd.concat(each.forecast.assign(size=each.true_size, b=each.true_b) for each in quarter)
    return sum(map(_gain, quarter, np.split(solve(truth, total), WEEKS)))


def _print_row(label: str, outcomes: pd.DataFrame) -> None:
    used = outcomes["used"]
    print(
        f"| {label} | {len(used)} | {used.mean():.1%} | {(used <= 1).mean():.1%} "
        f"| {(used > 1.01).sum()} | {used.max():.1%} | {outcomes['gain'].mean():.1%} |",
        flush=True,
    )


def main(first_seed: int = FIRST_SEED, chains: int = CHAINS) -> None:
    seeds = range(first_seed, first_seed + chains)
    print("| Budget | Quarters | Total used | Within it | Over by more than 1% | Worst | Gain |")
    print(f"|---{'|--:' * 6}|")
    found = simulate(MARKET, "total", seeds)
    _print_row("`total`", found)
    _print_row("`total`, a chain's first quarter only", found[found["age"] == 0])
    _print_row("Thirteen weekly budgets", simulate(MARKET, "weekly", seeds))
    _print_row("The same with `carry_over`", simulate(MARKET, "carry_over", seeds))
    fewer, biased = seeds[: (chains + 2) // 3], replace(MARKET, bias=1.25)
    _print_row("`total`, sales a week late", simulate(MARKET, "total", fewer, lag=1))
    _print_row("`total`, demand always 25% above forecast", simulate(biased, "total", fewer))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
