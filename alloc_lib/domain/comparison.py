"""Several ways to price one week, side by side. All their figures are the model's estimates.

`steps.analyses.compare` makes a `WeekComparison`: `compare` for the command, and `try_budget` from
the history and model of a week's stored plan.
"""

from dataclasses import dataclass
from datetime import date

from alloc_lib.domain.lift import Estimate


@dataclass(frozen=True)
class Forecast:
    """What one set of prices is expected to do in the week."""

    segments: int
    discounted: int
    expected_units: float
    expected_spend: float
    gross_gain: float
    net_gain: Estimate
    revenue_gain: float
    profit: float | None
    """Both are over base prices, net, and after the spend. Profit needs every unit cost."""

    @property
    def cost_per_extra_sale(self) -> float | None:
        return self.net_gain.cost_of_each(self.expected_spend)


@dataclass(frozen=True)
class Scenario:
    name: str
    forecast: Forecast | None
    """None if no prices keep the scenario's rules. Its note then says why."""
    budget: float | None = None
    """The week's cap, if its rule is one."""
    faults: tuple[str, ...] = ()
    """Each way in which a price file breaks the campaign's rules. There may be thousands."""
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class WeekComparison:
    week: date
    scenarios: tuple[Scenario, ...]
    """The first is the campaign as it is."""
    notes: tuple[str, ...] = ()
    """What holds for all of them."""
