"""The campaign's `[solver]` table: where the optimiser runs."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from alloc_lib.campaign.fields import Section, lowered
from alloc_lib.campaign.money import Budget


class Solver(Section):
    engine: Annotated[Literal["local", "spark"], BeforeValidator(lowered)] = "local"
    master: Annotated[str, Field(min_length=1)] | None = None

    def require_support(self, budget: Budget) -> None:
        asked = [k for k in ("group_caps", "max_marginal_cost", "tolerance") if getattr(budget, k)]
        if self.engine == "spark" and asked:
            raise ValueError(
                f'[solver] engine = "spark" cannot keep [budget] {asked[0]}; drop one of the two'
            )

    @model_validator(mode="after")
    def _master_is_sparks(self) -> Self:
        if self.master and self.engine != "spark":
            raise ValueError('master is the URL of a Spark cluster; add engine = "spark"')
        return self
