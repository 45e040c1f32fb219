"""What the page needs from the server that it runs in."""

from collections.abc import Callable
from datetime import date, datetime
from typing import Any, Protocol

from alloc_lib.campaign import Campaign
from alloc_lib.report.attention import Schedule


class Host(Protocol):
    prefix: str
    """The path that the server is under, with no slash at its end."""
    user: Callable[..., Any]
    """A FastAPI dependency that gives who is logged in, or refuses."""

    def may_read(self, user: Any, campaign: Campaign) -> bool: ...

    def schedule(self, user: Any, campaign: Campaign, week: date) -> Schedule: ...

    def moment_of_run(self, dag_id: str, run_id: str) -> datetime | None: ...
