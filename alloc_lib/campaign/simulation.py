"""The `[data.simulation]` table: a simulated market in place of real sales."""

import datetime as dt
from typing import Annotated

from pydantic import Field

from alloc_lib.campaign.fields import Count, Section


class Simulation(Section):
    start: dt.date
    weeks: Annotated[Count, Field(ge=1, le=520)] = 20
    cinemas: Annotated[Count, Field(ge=1, le=100_000)] = 40
    seed: Count = 0
