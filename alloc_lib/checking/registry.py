"""The audits, each under the name of the rule that it checks."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import TypeVar

from alloc_lib.campaign import PlanSettings
from alloc_lib.checking.rows import Row
from alloc_lib.domain.pools import Pool


@dataclass(frozen=True)
class PoolRows:
    """The part of a plan that one pool pays for."""

    pool: Pool
    limit: float
    falls_short: bool
    rows: list[Row]
    free_rows: list[Row]
    """Those whose price no rule fixes."""


@dataclass(frozen=True)
class TiedRows:
    rows: list[Row]
    tied: list[Row]
    """All but the pins that the plan has set apart."""


FIXED_PRICES: dict[str, Callable[[PlanSettings, Row], Decimal | None]] = {}
"""Each gives the one price that a row must have, or None. The first to give one counts."""
PRICE_AUDITS: dict[str, Callable[[PlanSettings, Row], str | None]] = {}
"""Each gives a row's fault, or None. They see the rows that are neither fixed nor at base price."""
TIE_AUDITS: dict[str, Callable[[PlanSettings, TiedRows], Iterator[str]]] = {}
"""Each gives the faults in how the prices of a whole plan stand to each other."""
MONEY_AUDITS: dict[str, Callable[[PlanSettings, PoolRows], Iterator[str]]] = {}
"""Each gives the faults in one pool's sums."""
CHANGE_AUDITS: dict[
    str, Callable[[PlanSettings, PoolRows, Callable[[list[Row]], bool]], Iterator[str]]
] = {}
"""Each gives the faults in a pool's changes. It can ask if other prices would break a rule."""

_Audit = TypeVar("_Audit")


def audits(registry: dict[str, _Audit], rule: str) -> Callable[[_Audit], _Audit]:
    """Enter the decorated function in `registry`, as the audit of the rule with this name."""

    def register(audit: _Audit) -> _Audit:
        registry[rule] = audit
        return audit

    return register
