"""The `[budget]` and `[prices]` tables: what may be spent, and on which prices."""

import datetime as dt
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from alloc_lib.campaign.data import SideFile
from alloc_lib.campaign.fields import (
    Amount,
    Column,
    Labels,
    Number,
    Positive,
    Section,
    Share,
    listed,
)

_RULE_KEYS = ("weekly", "min_profit", "min_roi")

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

    @property
    def rule_key(self) -> str:
        """The key that states the rule: `weekly`, `min_profit` or `min_roi`."""
        return self.given(*_RULE_KEYS)[0]

    @property
    def is_cap(self) -> bool:
        """Whether the rule is an amount to spend, and not a floor."""
        return self.weekly is not None

    @property
    def counts_profit(self) -> bool:
        return self.objective == "margin" or self.min_profit is not None

    def limit(self, week: dt.date) -> float:
        """The rule's figure for one week."""
        return self.by_week.get(week, getattr(self, self.rule_key))

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if len(self.given(*_RULE_KEYS)) != 1:
            raise ValueError("set exactly one of weekly (a cost cap), min_profit and min_roi")
        if self.weekly is None and (self.carry_over or self.explore):
            raise ValueError("carry_over and explore are shares of a cost cap; set weekly")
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
