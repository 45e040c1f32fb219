"""A campaign as a whole, and its calendar."""

import re
from datetime import date, datetime, time, timedelta
from typing import Literal, Self
from zoneinfo import ZoneInfo, available_timezones

from pydantic import field_validator, model_validator

from alloc_lib.campaign.alerts import Alert
from alloc_lib.campaign.data import Data, DataLayout, ValidationSettings
from alloc_lib.campaign.holiday_region import holiday_region
from alloc_lib.campaign.options import Approval, Export, ModelChoice
from alloc_lib.campaign.scheduling import SalesWait, TaskSettings
from alloc_lib.campaign.settings import PlanSettings
from alloc_lib.campaign.solver import Solver
from alloc_lib.currency import Money, currency_code
from alloc_lib.domain.calendar import WEEK, WEEKDAYS
from alloc_lib.wording import nearest


class Campaign(PlanSettings):
    """The whole campaign file: what shapes a plan, and also where and when it is run."""

    owner: str = "pricing"
    currency: str | None = None
    live_from: date | None = None
    ends_on: date | None = None
    run_at: time = time(4)

    data: Data
    model: ModelChoice = ModelChoice()
    solver: Solver = Solver()
    validation: ValidationSettings = ValidationSettings()
    export: Export = Export()
    approval: Approval | None = None
    alerts: tuple[Alert, ...] = ()
    wait_for_sales: SalesWait | None = None
    tasks: tuple[TaskSettings, ...] = ()

    @property
    def money(self) -> Money:
        return Money(self.currency, self.prices.places)

    @property
    def sales_delay(self) -> timedelta:
        """From the end of a period to the first day whose prices can draw on its sales."""
        return timedelta(self.plan_ahead_days + self.data_lag_days)

    @property
    def has_calendar(self) -> bool:
        return bool(self.holidays or self.data.events)

    def week_of(self, day: date) -> date:
        """The first day of the week that holds `day`."""
        return day - timedelta((day.weekday() - WEEKDAYS.index(self.week_start)) % 7)

    def period_of(self, day: date) -> date:
        return self.week_of(day) if self.data.grain == "week" else day

    def periods_from(self, day: date) -> list[date]:
        """The periods from the one that holds `day` to the end of its week."""
        first = self.period_of(day)
        days_left = (self.week_of(day) + WEEK - first).days
        return [first + timedelta(step) for step in range(0, days_left, self.period_days)]

    def days_of(self, period: date) -> list[date]:
        return [period + timedelta(step) for step in range(self.period_days)]

    def is_live(self, day: date) -> bool:
        """Whether shops are due our prices on `day`."""
        return (self.live_from or date.max) <= day <= (self.ends_on or date.max)

    @property
    def may_need_approval(self) -> bool:
        """A live campaign may, even without `[approval]`, since a flagged plan waits too."""
        return bool(self.approval or self.live_from)

    def live_days(self, week: date) -> list[date]:
        return list(filter(self.is_live, (week + timedelta(step) for step in range(7))))

    def weeks_ahead_of(self, week: date) -> list[date]:
        """The later weeks that the plan for `week` looks at."""
        for_rules = self._weeks_after(week, self.rules.weeks_ahead)
        return max(for_rules, self.rest_of_budget_period(week), key=len)

    def rest_of_budget_period(self, week: date) -> list[date]:
        """The later weeks that share a total with this one."""
        period = self.budget.period_of(week)
        return self._weeks_after(week, period.weeks - period.number_of(week)) if period else []

    def _weeks_after(self, week: date, count: int) -> list[date]:
        """None is past `ends_on`, unless `week` itself is: that is only a trial."""
        last = self.ends_on if self.ends_on and week <= self.ends_on else date.max
        return [each for step in range(count) if (each := week + (step + 1) * WEEK) <= last]

    def cutoff(self, day: date) -> date:
        """Prices for `day` are decided on the periods that ended before this date began."""
        return self.period_of(day - self.sales_delay)

    def decided_at(self, day: date) -> datetime:
        """When the schedule decides the prices for `day`."""
        deciding_day = day - timedelta(self.plan_ahead_days)
        return datetime.combine(deciding_day, self.run_at, ZoneInfo(self.timezone))

    def day_priced_at(self, moment: datetime) -> date:
        """The day whose prices a run at `moment` decides."""
        return moment.astimezone(ZoneInfo(self.timezone)).date() + timedelta(self.plan_ahead_days)

    def cron(self, every: Literal["week", "day"]) -> str:
        weekday = (WEEKDAYS.index(self.week_start) + 1 - self.plan_ahead_days) % 7
        return f"{self.run_at.minute} {self.run_at.hour} * * {weekday if every == 'week' else '*'}"

    def settings(self, week: date) -> PlanSettings:
        """What shapes one week's plan, with that week's own figure for the budget rule."""
        stated = self.model_dump(
            mode="json",
            include=set(PlanSettings.model_fields),
            exclude={
                "data": Data.model_fields.keys() - DataLayout.model_fields.keys(),
                "prices": {"price_list"},
                "budget": {"by_week"},
            },
        )
        if week in self.budget.by_week:
            stated["budget"][self.budget.rule_key] = self.budget.limit(week)
        return PlanSettings.model_validate(stated)

    @field_validator("name")
    @classmethod
    def _is_safe_as_an_id(cls, name: str) -> str:
        if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,99}", name):
            raise ValueError(
                "it names DAGs and folders, so use up to 100 letters a-z, digits, _ and -"
            )
        return name

    @field_validator("timezone")
    @classmethod
    def _is_a_zone(cls, zone: str) -> str:
        zones = available_timezones()
        if zone not in zones:
            example = nearest(zone, zones) or "Europe/Paris"
            raise ValueError(f"{zone!r} is not a time zone; write one such as {example!r}")
        return zone

    @field_validator("holidays")
    @classmethod
    def _is_a_region(cls, region: str | None) -> str | None:
        return None if region is None else holiday_region(region)

    @field_validator("currency")
    @classmethod
    def _is_a_currency(cls, code: str | None) -> str | None:
        return None if code is None else currency_code(code)

    @field_validator("run_at")
    @classmethod
    def _is_a_local_minute(cls, moment: time) -> time:
        if moment.second or moment.microsecond or moment.tzinfo:
            raise ValueError('give hours and minutes in the campaign\'s time zone, as in "04:30"')
        return moment

    @model_validator(mode="after")
    def _tables_agree(self) -> Self:
        has_margins = self.data.unit_cost is not None
        if self.budget.objective == "margin" and not has_margins:
            raise ValueError('[budget] objective = "margin" needs a column in [data] unit_cost')
        if self.budget.min_profit is not None and not (has_margins or self.prices.max_premium):
            raise ValueError(
                "[budget] min_profit has no profit to count. Name a column in [data] unit_cost "
                "to floor the margin, or set [prices] max_premium to floor takings from premiums"
            )
        if (self.rules.min_discount or 0) > self.prices.max_discount:
            raise ValueError(
                "[rules] min_discount conflicts with [prices] max_discount: no deal can be both "
                f"at least {self.rules.min_discount:g} and at most {self.prices.max_discount:g} "
                "off. Change one"
            )
        self.solver.require_support(self.budget)
        if self.experiment:
            self.experiment.require_plain_cap(self.budget)
        dated = {
            "[budget] by_week": list(self.budget.by_week),
            "[budget] start": [self.budget.start] if self.budget.start else [],
            "[validation] accepted": list(self.validation.accepted),
            "[experiment] start": [self.experiment.start] if self.experiment else [],
        }
        for key, weeks in dated.items():
            for week in weeks:
                if self.week_of(week) != week:
                    raise ValueError(
                        f"{key} names {week}, but weeks start on {self.week_start.title()}; "
                        f"write {self.week_of(week)}"
                    )
        if self.live_from and self.ends_on and self.ends_on < self.live_from:
            raise ValueError("ends_on is before live_from; move one of them")
        return self
