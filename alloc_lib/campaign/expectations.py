"""`[[validation.expectations]]`: checks of the user's own, in Great Expectations' terms."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ConfigDict, Field

from alloc_lib.campaign.fields import Column, Labels, Section, lowered


class OwnExpectation(Section):
    """Any other key is an argument of the expectation.

    Those are checked when it runs, since loading a campaign must not import Great Expectations.
    """

    model_config = ConfigDict(extra="allow")

    type: Annotated[str, Field(min_length=1)]
    name: Annotated[str, Field(min_length=1)] | None = None
    on_failure: Annotated[Literal["refuse", "warn"], BeforeValidator(lowered)] = "refuse"
    where: dict[Column, Labels] = Field(default_factory=dict)

    @property
    def arguments(self) -> dict[str, Any]:
        return dict(self.model_extra or {})
