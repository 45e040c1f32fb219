"""The `[data.simulation]` table: a simulated market in place of real sales."""

import datetime as dt
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from alloc_lib.campaign.fields import Count, Section

_CINEMAS = 40


class Simulation(Section):
    """The later keys default to None, so that the ids of earlier campaigns stay as they are."""

    start: dt.date
    weeks: Annotated[Count, Field(ge=1, le=520)] = 20
    cinemas: Annotated[Count, Field(ge=1, le=100_000)] = _CINEMAS
    seed: Count = 0
    market: Literal["cinema", "grocer"] | None = None
    stores: Annotated[Count, Field(ge=1, le=1000)] | None = None

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.market == "grocer" and self.cinemas != _CINEMAS:
            raise ValueError("a grocer has no cinemas; set stores instead")
        if self.market != "grocer" and self.stores:
            raise ValueError('stores needs market = "grocer"; or else set cinemas')
        return self
