"""What the plans in force during an A/B test said that B would gain over A."""

from datetime import date, timedelta

import numpy as np

from alloc_lib.domain.demand import Floats
from alloc_lib.domain.offers import Offers
from alloc_lib.domain.pools import GROUP_A, GROUP_B
from alloc_lib.store import Store


def claimed_units(store: Store, weeks: list[date]) -> tuple[float, float]:
    """B's gain less A's: net, and before what is borrowed from later weeks.

    B is scaled to A's size, as it is in the measured lift.
    """
    a, b = np.zeros((2, 3))
    for week in weeks:
        in_force = store.publications.in_force(week, week + timedelta(7))
        plan = store.revisions.plan_in_force(list(in_force.values()))
        a, b = a + _totals(plan[plan.pool == GROUP_A]), b + _totals(plan[plan.pool == GROUP_B])
    _, net, borrowed = (b * a[0] / b[0] if b[0] else b) - a
    return float(net), float(net + borrowed)


def _totals(plan: Offers) -> Floats:
    """The units at base prices, the net gain, and the units borrowed."""
    demand, cost = plan.demand, plan.cost.to_numpy()
    return np.sum([demand.units(0.0), demand.net_gain(cost), demand.borrowed(cost)], axis=1)
