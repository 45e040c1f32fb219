"""How often real plans are flagged, and how often plans made wrong on purpose are.

python -m benchmarks.plausibility DATA [NAME...]
"""

import logging
import shutil
import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from alloc_lib import response
from alloc_lib.campaign import WEEK, Campaign, load_campaign
from alloc_lib.domain.offers import Offers
from alloc_lib.domain.plan import PlanningInputs, WeekOpening
from alloc_lib.history import History, load_history
from alloc_lib.inputs.sales_record import sales_record
from alloc_lib.inputs.weekly import curves_of_week
from alloc_lib.pricing.planner import plan
from alloc_lib.rules import rules_of

CAMPAIGNS = Path(__file__).resolve().parents[1] / "campaigns"
WEEKS = {"breakfast": 26, "cinema": 26, "tuna": 104}
"""How many of each history's last weeks are planned."""
WEEKS_A_MODEL = 13
FAULTS: dict[str, Callable[[Offers], Offers]] = {
    "Level x 3": lambda offers: offers.replace(size=offers.size * 3),
    "Level x 2": lambda offers: offers.replace(size=offers.size * 2),
    "Level / 2": lambda offers: offers.replace(size=offers.size / 2),
    "Level / 3": lambda offers: offers.replace(size=offers.size / 3),
    "Slopes x 4": lambda offers: offers.replace(b=offers.b * 4),
}
REALLY_WRONG = 1.25


def planned_weeks(campaign: Campaign) -> Iterator[tuple[PlanningInputs, float]]:
    """Each week's inputs, from the sales before it; and its real units over the forecast."""
    whole = load_history(campaign)
    complete = whole.coverage.complete
    weeks = [
        week
        for week in sorted(set(map(campaign.week_of, complete)))
        if complete.issuperset([*campaign.periods_from(week), campaign.period_of(week - WEEK)])
    ]
    for number, week in enumerate(weeks[-WEEKS[campaign.name] :]):
        history = load_history(campaign, cutoff=week)
        if number % WEEKS_A_MODEL == 0:
            model = response.train(history.sales(campaign))
        offers = curves_of_week(campaign, week, history, model)
        record = sales_record(campaign, week, history, offers)
        opening = WeekOpening(is_peak_week=bool(history.peak_weeks(campaign, {week})))
        inputs = PlanningInputs(week, offers, opening=opening, record=record)
        yield inputs, sold_over_forecast(week, offers, whole)


def sold_over_forecast(week: date, offers: Offers, whole: History) -> float:
    """At the prices that were really charged."""
    rows = whole.rows[whole.rows["date"].isin(pd.date_range(week, periods=7))]
    sold = rows.set_index("segment").reindex(offers.segment)
    depth = np.nan_to_num((1 - sold["price"] / sold["base_price"]).to_numpy())
    forecast = offers.demand.units(depth * offers.base_price.to_numpy())
    return float(sold["units"].sum() / forecast.sum())


def count_flags(campaign: Campaign) -> Counter[str]:
    rules, counts = rules_of(campaign), Counter[str]()
    for inputs, outcome in planned_weeks(campaign):
        flags = plan(inputs, rules).summary.flags
        is_wrong = not 1 / REALLY_WRONG < outcome < REALLY_WRONG
        counts["Weeks"] += 1
        counts["Flagged"] += bool(flags)
        counts["False alarms"] += bool(flags) and not is_wrong
        for flag in flags:
            print(f"{campaign.name} {inputs.week}, sold {outcome:.2f} x: {flag}", file=sys.stderr)
        for name, fault in FAULTS.items():
            wrong = plan(replace(inputs, offers=fault(inputs.offers)), rules)
            counts[name] += any(flag not in flags for flag in wrong.summary.flags)
    return counts


def main(data: Path, names: list[str], folder: Path) -> None:
    logging.disable(logging.WARNING)
    columns = ["Weeks", "Flagged", "False alarms", *FAULTS]
    print(f"| | {' | '.join(columns)} |\n|---|{'--:|' * len(columns)}")
    for name in names:
        (folder / name).symlink_to(data.resolve() / name)
        counts = count_flags(load_campaign(Path(shutil.copy(CAMPAIGNS / f"{name}.toml", folder))))
        print(f"| {name.title()} | {' | '.join(str(counts[each]) for each in columns)} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1]), sys.argv[2:] or list(WEEKS), Path(scratch))
