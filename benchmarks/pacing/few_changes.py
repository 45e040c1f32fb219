"""Daily pacing under `max_daily_changes`: python -m benchmarks.pacing.few_changes"""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from alloc_lib.campaign import PlanSettings
from alloc_lib.domain.offers import Offers
from alloc_lib.domain.pools import WHOLE, Pool
from alloc_lib.pacing import pace
from alloc_lib.pricing.pool_prices import choose
from alloc_lib.rules import rules_of
from benchmarks.pacing.__main__ import RISK, SEEDS, mature, print_head, print_row, run
from benchmarks.pacing.market import BASE_PRICE, MAX_COST, Market
from benchmarks.pacing.policies import paced

SHARE = 0.05
STEADY = Market(week_error=0.0, slope_error=0.0)


@dataclass
class Limited:
    """A policy that prices as a campaign does, and counts its own changes."""

    share: float | None
    changed: list[float] = field(default_factory=list)

    def __call__(
        self, remaining: pd.DataFrame, so_far: pd.DataFrame, past: pd.DataFrame, budget: float
    ) -> np.ndarray:
        state = pace(remaining, so_far, past, budget=budget, risk=RISK)
        standing = remaining.get("cost", np.nan)
        known = {"lowest_seen": 0.0, "highest_seen": MAX_COST}
        offers = Offers(state.curves.assign(**known, published_price=BASE_PRICE - standing))
        pool = Pool(
            WHOLE,
            budget,
            state.spent + state.pending,
            reserve=state.reserve,
            under_way=len(so_far) > 0,
        )
        optimiser, choice = choose(offers, rules_of(_settings(budget, self.share)), pool)
        cost = optimiser.allowed.costs(choice.ticks)
        if len(so_far):
            self.changed.append(float((np.abs(cost - standing) > 0.005).mean()))
        return cost


def _settings(budget: float, share: float | None) -> PlanSettings:
    columns = {"date": "date", "segment": "cinema", "units": "units", "price": "price"}
    return PlanSettings.model_validate(
        {
            "name": "cinemas",
            "data": {"grain": "day"} | columns,
            "budget": {"weekly": budget},
            "prices": {"max_discount": MAX_COST / BASE_PRICE},
            "rules": {"max_daily_changes": share},
        }
    )


def main() -> None:
    markets = {"The market as it is": (Market(), SEEDS), "Steady demand": (STEADY, SEEDS[:2])}
    for title, (market, seeds) in markets.items():
        print_head(f"{title}. Simulated.", "Policy")
        print_row("Paced, no limit", mature(run(market, paced(RISK), seeds=seeds)))
        limited = Limited(SHARE)
        print_row(f"Paced, max_daily_changes {SHARE}", mature(run(market, limited, seeds=seeds)))
        changed = np.array(limited.changed)
        print(
            f"\nA readjustment changes {changed.mean():.1%} of the prices on average; "
            f"{(changed > SHARE).mean():.1%} of them change more than {SHARE:.0%}."
        )


if __name__ == "__main__":
    main()
