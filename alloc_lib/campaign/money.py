"""The `[budget]` and `[prices]` tables: what may be spent, and on which prices."""

import datetime as dt
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from alloc_lib.campaign.data import SideFile
from alloc_lib.campaign.fields import (
    Amount,
    Column,
    Count,
    Labels,
    Number,
    Positive,
    Section,
    Share,
    listed,
)
from alloc_lib.domain.budget_period import BudgetPeriod

RULE_KEYS = ("weekly", "total", "min_profit", "min_roi")

Selector = Annotated[dict[Column, Labels], Field(min_length=1)]
"""Picks the segments that have, in every column named, one of the values given."""


class Budget(Section):
    weekly: Amount | None = None
    min_profit: Number | None = None
    min_roi: Positive | None = None
    objective: Literal["units", "revenue", "margin"] = "units"
    by_week: dict[dt.date, Number] = Field(default_factory=dict)
    carry_over: bool = False
    overrun_risk: Annotated[Number, Field(gt=0, le=0.5)] | None = None
    group_caps: dict[Column, dict[str, Amount]] = Field(default_factory=dict)
    max_marginal_cost: Positive | None = None
    tolerance: Share | None = None
    explore: Annotated[Number, Field(ge=0, le=0.5)] = 0.0
    total: Amount | None = None
    start: dt.date | None = None
    weeks: Annotated[Count, Field(ge=1, le=53)] | None = None

    @property
    def rule_key(self) -> str:
        """The key that states the rule: `weekly`, `total`, `min_profit` or `min_roi`."""
        return self.given(*RULE_KEYS)[0]

    @property
    def is_cap(self) -> bool:
        """Whether the rule is an amount to spend, and not a floor."""
        return self.weekly is not None or self.total is not None

    @property
    def counts_profit(self) -> bool:
        return self.objective == "margin" or self.min_profit is not None

    def stated_for(self, week: dt.date) -> float:
        """What the rule states for that week: its own cap or floor, or its period's total."""
        return self.limit(week) if self.total is None else self.total

    def limit(self, week: dt.date) -> float:
        """The rule's figure for one week. Of a total, that is an even share."""
        if self.total is not None:
            period = self.period_of(week)
            return self.total / period.weeks if period else 0.0
        return self.by_week.get(week, getattr(self, self.rule_key))

    def period_of(self, week: dt.date) -> BudgetPeriod | None:
        """The weeks that share a total with this one. None before `start`, or with no total."""
        if self.start is None or self.weeks is None or week < self.start:
            return None
        earlier = (week - self.start).days // 7 // self.weeks * self.weeks
        return BudgetPeriod(self.start + dt.timedelta(weeks=earlier), self.weeks)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if len(self.given(*RULE_KEYS)) != 1:
            raise ValueError(
                "set exactly one of weekly (a cap for each week), total (a cap for a run of "
                "weeks), min_profit and min_roi"
            )
        if len(self.given("total", "start", "weeks")) not in (0, 3):
            raise ValueError(
                "total, start and weeks go together: total is the sum for each run of that many "
                "weeks from start. Set all three, or none"
            )
        if self.total is not None and self.by_week:
            raise ValueError(
                "by_week cannot be combined with total, which gives each week its share by the "
                "forecast. Drop by_week, and list busy weeks in [data] events"
            )
        if not self.is_cap and (self.carry_over or self.explore):
            raise ValueError("carry_over and explore are shares of a cap; set weekly or total")
        for week, figure in self.by_week.items():
            if (self.weekly is not None and figure < 0) or (self.min_roi and figure <= 0):
                raise ValueError(f"by_week gives {week} a {self.rule_key} of {figure:g}; raise it")
        return self


class Pin(Section):
    where: Selector
    price: Positive | None = None


class Prices(Section):
    max_discount: Share
    max_premium: Annotated[Number, Field(ge=0, le=10)] = 0.0
    tick: Positive = 0.01
    endings: Annotated[tuple[Amount, ...], BeforeValidator(listed)] = ()
    ending_modulus: Positive = 1.0
    floor: Column | None = None
    price_list: SideFile | None = None
    pin: tuple[Pin, ...] = ()
    exclude: tuple[Selector, ...] = ()

    @property
    def places(self) -> int:
        """The decimals of a price. Rounding to them takes off the float error of ticks x tick."""
        return max(0, -int(Decimal(str(self.tick)).normalize().as_tuple().exponent))

    @model_validator(mode="after")
    def _is_in_whole_ticks(self) -> Self:
        amounts = [("pin", pin.price) for pin in self.pin if pin.price is not None]
        if self.endings:
            amounts += [("ending_modulus", self.ending_modulus)]
            amounts += [("endings", ending) for ending in self.endings]
        for key, amount in amounts:
            if Decimal(str(amount)) % Decimal(str(self.tick)):
                raise ValueError(
                    f"{key} holds {amount:g}, which is not a whole number of ticks of "
                    f"{self.tick:g}; change it, or tick"
                )
        if self.endings and max(self.endings) >= self.ending_modulus:
            raise ValueError(
                f"endings holds {max(self.endings):g}, which is not below ending_modulus "
                f"({self.ending_modulus:g}). Write 0.99 for prices like 4.99; for 99, 199, 299 "
                "write 99 and set ending_modulus = 100"
            )
        return self
