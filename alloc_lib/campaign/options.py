"""The campaign's smaller tables, all optional."""

from datetime import date, timedelta
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, ValidationInfo

from alloc_lib.campaign.fields import (
    Amount,
    Column,
    ConnectionId,
    Count,
    Positive,
    Section,
    Share,
    path_or_url,
)
from alloc_lib.campaign.money import Budget

Seed = Annotated[Count, Field(lt=2**31)]
Weeks = Annotated[Count, Field(ge=1, le=52)]
# The kinds in response/kinds.py, which a campaign may not import. A test holds the two together.
ModelKind = Literal["pooled", "paper", "logit"]


class ModelSettings(Section):
    kind: str = "pooled"
    seed: Seed = 0
    max_extrapolation: Amount = 0.1


class ModelChoice(ModelSettings):
    """A campaign file must name a kind that exists. A stored plan opens whatever kind made it."""

    kind: ModelKind = "pooled"


def _folder(folder: str, info: ValidationInfo) -> str:
    return str(path_or_url(folder, info))


class Export(Section):
    folder: Annotated[str, Field(min_length=1), AfterValidator(_folder)] | None = None
    connection: ConnectionId | None = None


class Approval(Section):
    above_change: Share | None = None
    timeout_hours: Annotated[Positive, Field(le=24 * 14)] = 12.0


class Experiment(Section):
    unit: Column
    pairs: Annotated[Count, Field(ge=2)]
    start: date
    weeks: Weeks = 5
    aa_weeks: Weeks = 2
    after_weeks: Annotated[Count, Field(le=52, exclude=True)] = 0
    """No plan stores it, so it can be set during the test and the plans in force still stand."""
    strata: Column | None = None
    seed: Seed = 0
    group_budget: Amount | None = None
    volume_margin: Positive | None = None
    response_margin: Positive | None = None
    plausible_lift: Positive = 0.06

    @property
    def aa_start(self) -> date:
        return self.start - timedelta(weeks=self.aa_weeks)

    def require_plain_cap(self, budget: Budget) -> None:
        """Both groups must be held to one and the same limit, or the test is not fair."""
        if not budget.is_cap or budget.group_caps or budget.carry_over:
            raise ValueError(
                "[experiment] gives both groups the same cost cap, so [budget] needs weekly or "
                "total, and can have neither group_caps nor carry_over"
            )
        smallest = min([budget.limit(budget.start or date.min), *budget.by_week.values()])
        if self.group_budget and 2 * self.group_budget > smallest:
            raise ValueError(
                f"[experiment] group_budget, twice over, is more than a week's {smallest:g}; "
                "lower it"
            )
