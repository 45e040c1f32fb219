"""The budget rules. A campaign has one: a weekly cap, a total, a profit floor or an ROI floor."""

from abc import ABC, abstractmethod
from dataclasses import replace
from datetime import date
from typing import ClassVar

import numpy as np

from alloc_lib.domain.demand import Floats
from alloc_lib.domain.ledger import Breach, Outturn
from alloc_lib.domain.offers import Offers
from alloc_lib.domain.pools import BOTH_GROUPS, GROUP_A, GROUP_B, REST, WHOLE, Pool
from alloc_lib.rules.rule import Rule
from alloc_lib.wording import money

HALF_A_CENT = 0.005


class BudgetRule(Rule, ABC):
    """Each is kept if its slack so far, plus the sum of units x (headroom - discount), is >= 0."""

    title: ClassVar[str]
    is_cap: ClassVar[bool] = False
    """Whether its limit is an amount to spend, which can be carried over or held in reserve."""
    shortfall: ClassVar[str]
    """What the operator is told when no prices can keep the rule any more."""
    stops_discounts: ClassVar[bool] = True
    """Whether prices then go back to base. If not, they come as near to the rule as they can."""

    def limit(self, week: date, carried: float = 0.0) -> float:
        """The week's cap or floor. `carried` is what earlier weeks left unspent."""
        return self.settings.budget.limit(week)

    def pool_limit(self, pool: str, limit: float, sales_share: float) -> float:
        """One pool's part of the week's `limit`.

        An experiment's two groups get the same: by default, half of their joint `sales_share`.
        """
        if pool == WHOLE:
            return limit
        stated = self.group_budget
        each = limit * sales_share / 2 if stated is None else min(stated, limit / 2)
        return {GROUP_A: each, GROUP_B: each, BOTH_GROUPS: 2 * each, REST: limit - 2 * each}[pool]

    @property
    def group_budget(self) -> float | None:
        """The cap that the campaign file gives each of an experiment's groups, if any."""
        return self.settings.experiment.group_budget if self.settings.experiment else None

    def value_per_unit(self, offers: Offers, price: Floats) -> Floats:
        """What one sale at `price` adds to the objective."""
        if self.settings.budget.objective == "margin":
            return self._profit_per_unit(offers, price)
        return price if self.settings.budget.objective == "revenue" else np.ones(len(offers))

    def is_kept(self, offers: Offers, cost: Floats, pool: Pool) -> bool:
        """Whether these discounts keep the rule, with nothing in reserve."""
        gained = (self.headroom(offers, pool) - cost) @ offers.demand.units(cost)
        return bool(self._slack(pool) + gained >= 0)

    @abstractmethod
    def headroom(self, offers: Offers, pool: Pool) -> Floats:
        """For each offer, the discount at which a sale neither helps nor harms the rule."""

    @abstractmethod
    def solver_arguments(self, pool: Pool) -> dict[str, float]:
        """What is left of the rule, less its reserve, as keyword arguments of `allocate`."""

    @abstractmethod
    def breach(self, limit: float, outturn: Outturn) -> Breach | None:
        """How a week has broken the rule, or is heading to; None if it keeps it."""

    @abstractmethod
    def _slack(self, pool: Pool) -> float:
        """The money by which the week's earlier days are inside the rule."""

    def _profit_per_unit(self, offers: Offers, price: Floats) -> Floats:
        """With no unit cost, a sale at base price counts as breaking even."""
        unit_cost = offers.unit_cost if self.settings.data.unit_cost else offers.base_price
        return price - unit_cost.fillna(offers.base_price).to_numpy()


class SpendCap(BudgetRule):
    name = "weekly"
    title = "Budget"
    is_cap = True
    shortfall = "The money is gone: discounts stop for the rest of the week, except pinned prices."

    def limit(self, week: date, carried: float = 0.0) -> float:
        return max(0.0, super().limit(week) + carried)

    def headroom(self, offers: Offers, pool: Pool) -> Floats:
        return np.zeros(len(offers))

    def solver_arguments(self, pool: Pool) -> dict[str, float]:
        return {"budget": pool.available}

    def breach(self, limit: float, outturn: Outturn) -> Breach | None:
        return over_cap("budget", limit, outturn)

    def _slack(self, pool: Pool) -> float:
        return pool.limit - pool.spent


class TotalCap(SpendCap):
    """A week is planned as under a cap: its share, from `pricing/look_ahead.py`."""

    name = "total"
    title = "Share of the total"

    def breach(self, limit: float, outturn: Outturn) -> Breach | None:
        """`limit` and `outturn` are those of the budget period: passing a share breaks nothing."""
        if (found := over_cap(self.name, limit, outturn)) is None:
            return None
        verb, spend = "is heading to take", outturn.spend
        if found.has_happened:
            verb, spend = "took" if outturn.has_ended else "has already taken", outturn.spent
        text = f"{verb} its budget period to {money(spend)}, over its total of {money(limit)}"
        return replace(found, text=text)


class ProfitFloor(BudgetRule):
    name = "min_profit"
    title = "Profit floor"
    shortfall = "The week can no longer reach its profit floor: these prices earn the most."
    stops_discounts = False

    def headroom(self, offers: Offers, pool: Pool) -> Floats:
        return self._profit_per_unit(offers, offers.base_price.to_numpy())

    def solver_arguments(self, pool: Pool) -> dict[str, float]:
        return {"min_profit": -_less_reserve(self._slack(pool), pool)}

    def breach(self, limit: float, outturn: Outturn) -> Breach | None:
        text = f"a profit of {money(outturn.profit)}, under its floor of {money(limit)}"
        return _under_floor("profit floor", limit - outturn.profit, text, outturn)

    def _slack(self, pool: Pool) -> float:
        return pool.profit - pool.limit


class RoiFloor(BudgetRule):
    name = "min_roi"
    title = "ROI floor"
    shortfall = "The week can no longer reach its ROI floor: discounts stop, except pinned prices."

    def headroom(self, offers: Offers, pool: Pool) -> Floats:
        value = self.value_per_unit(offers, offers.base_price.to_numpy())
        return value / self._value_per_discount(pool)

    def solver_arguments(self, pool: Pool) -> dict[str, float]:
        spare_value = pool.value - pool.limit * pool.spent
        return {"min_roi": pool.limit, "carried": _less_reserve(spare_value, pool)}

    def breach(self, limit: float, outturn: Outturn) -> Breach | None:
        text = (
            f"{money(outturn.value)} in {self.settings.budget.objective} for "
            f"{money(outturn.spend)} of spend, under its ROI floor of {limit:g}"
        )
        return _under_floor("ROI floor", limit * outturn.spend - outturn.value, text, outturn)

    def _slack(self, pool: Pool) -> float:
        return (pool.value - pool.limit * pool.spent) / self._value_per_discount(pool)

    def _value_per_discount(self, pool: Pool) -> float:
        """A discount must earn the floor's multiple, and also comes off revenue and margin."""
        return pool.limit + (self.settings.budget.objective != "units")


def over_cap(name: str, cap: float, outturn: Outturn) -> Breach | None:
    """The breach of any cap on spend, if there is one. `name` is what users call the cap."""
    has_happened = outturn.spent - cap >= HALF_A_CENT
    if not has_happened and outturn.spend - cap < HALF_A_CENT:
        return None
    figure = f"is heading for {money(outturn.spend)}"
    if has_happened:
        figure = f"{'spent' if outturn.has_ended else 'has already spent'} {money(outturn.spent)}"
    text = f"{figure}, over its {name} of {money(cap)}"
    return Breach(name, False, has_happened, outturn.spend - cap, text)


def _under_floor(name: str, lacking: float, text: str, outturn: Outturn) -> Breach | None:
    if lacking < HALF_A_CENT:
        return None
    verb = "made" if outturn.has_ended else "is heading for"
    return Breach(name, True, outturn.has_ended, lacking, f"{verb} {text}")


def _less_reserve(slack: float, pool: Pool) -> float:
    """Shrink a surplus, or enlarge a deficit, in case the coming sales are forecast wrongly."""
    return slack / (1 + pool.reserve_rate) if slack > 0 else slack * (1 + pool.reserve_rate)
