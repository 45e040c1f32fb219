"""The settings that shape a plan. Every revision stores those that it was planned under."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from alloc_lib.campaign.chain_rules import ChainRules
from alloc_lib.campaign.data import DataLayout
from alloc_lib.campaign.fields import Count, Section, lowered
from alloc_lib.campaign.money import Budget, Prices
from alloc_lib.campaign.options import Experiment, ModelSettings
from alloc_lib.domain.calendar import Weekday


class PlanSettings(Section):
    """Stored settings are read back through this class before they are compared.

    A key that they lack then takes its default, so a new key does not make old plans look edited.
    """

    version: Literal[1] = 1
    name: str
    timezone: str = "UTC"
    week_start: Annotated[Weekday, BeforeValidator(lowered)] = "monday"
    holidays: str | None = None
    plan_ahead_days: Annotated[Count, Field(le=56)] = 0
    data_lag_days: Annotated[Count, Field(le=56)] = 0

    data: DataLayout
    budget: Budget
    prices: Prices
    rules: ChainRules = ChainRules()
    model: ModelSettings = ModelSettings()
    experiment: Experiment | None = None

    @property
    def period_days(self) -> int:
        return 7 if self.data.grain == "week" else 1

    @property
    def overrun_risk(self) -> float:
        """Later days or weeks make safety cheap; a week priced once pays dearly for it."""
        is_priced_once = self.data.grain == "week" and (self.budget.weeks or 1) == 1
        return self.budget.overrun_risk or (0.05 if is_priced_once else 0.02)

    @property
    def selectors(self) -> list[tuple[str, Mapping[str, Iterable[str]]]]:
        """The labels that rules name, by column, each with the key that names them."""
        return [
            ("[budget] group_caps", self.budget.group_caps),
            *(("[prices] pin", pin.where) for pin in self.prices.pin),
            *(("[prices] exclude", selector) for selector in self.prices.exclude),
        ]

    @property
    def label_columns(self) -> tuple[str, ...]:
        """Every column that describes a segment: its key, its context, and what rules name."""
        named = [column for _, selector in self.selectors for column in selector]
        if self.experiment:
            named += filter(None, [self.experiment.unit, self.experiment.strata])
        return tuple(dict.fromkeys([*self.data.attributes, *named, *self.rules.columns]))

    def as_json(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_none=True)
