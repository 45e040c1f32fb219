"""The lift that an experiment's plans claimed, held against the lift that was measured."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from alloc_lib.domain.offers import Offers
from alloc_lib.domain.pools import GROUP_A, GROUP_B
from alloc_lib.experiment.arrays import Floats
from alloc_lib.experiment.lift import Lift


@dataclass(frozen=True)
class Claim:
    """B's gain less A's by the plans' own curves, as a share of A's units in the test."""

    net: float
    before_borrowing: float
    """Without the units that later weeks were expected to lose."""
    against: Literal["net", "test"]
    """The measured lift that it is held against."""
    is_within_interval: bool
    explanation: str


def claimed_units(plans: Iterable[Offers]) -> tuple[float, float]:
    """B's gain less A's: net, and before what is borrowed from later weeks.

    B is scaled to A's size, as it is in the measured lift.
    """
    a, b = np.zeros((2, 3))
    for plan in plans:
        a, b = a + _totals(plan[plan.pool == GROUP_A]), b + _totals(plan[plan.pool == GROUP_B])
    _, net, borrowed = (b * a[0] / b[0] if b[0] else b) - a
    return float(net), float(net + borrowed)


def _totals(plan: Offers) -> Floats:
    """The units at base prices, the net gain, and the units borrowed."""
    demand, cost = plan.demand, plan.cost.to_numpy()
    return np.sum([demand.units(0.0), demand.net_gain(cost), demand.borrowed(cost)], axis=1)


def judge_claim(net: float, before_borrowing: float, in_test: Lift, measured: Lift | None) -> Claim:
    """`measured` is the net lift over the test and the weeks after it, if those were read."""
    text = f"The plans claimed {net:+.1%} for B over A, by the model's estimate."
    least = most = net
    if measured is None and f"{before_borrowing:+.1%}" != f"{net:+.1%}":
        # A test's later weeks repay some of what its earlier ones borrowed, but not all.
        least, most = sorted([net, before_borrowing])
        text += (
            " The test weeks alone leave out what is borrowed from the weeks after, so they "
            f"should show {least:+.1%} to {most:+.1%}."
        )
    lift, name = (measured, "net lift") if measured else (in_test, "lift")
    place = "above" if least > lift.high else "below" if most < lift.low else "within"
    verb = "reaches into" if place == "within" and least < most else f"lies {place}"
    text += f" That {verb} the interval of the measured {name}, {lift.lift:+.1%}."
    if place == "within" and lift.low <= 0 <= lift.high:
        text += " The interval holds zero too, so the test does not confirm the claim."
    return Claim(net, before_borrowing, "net" if measured else "test", place == "within", text)
