"""A habit, and how strongly the past bears it out."""

import math
from dataclasses import dataclass
from typing import Any

USUALLY = 0.75
"""A limit that is only usual held at least this often."""
NEARLY_ALWAYS = 0.95
STEP = 0.05
"""Shares are proposed in steps of this."""

_FEWEST_CHANCES = 10
_RARE, _VERY_RARE = 0.25, 0.02


@dataclass(frozen=True)
class Habit:
    rules: dict[str, Any]
    """The keys of `[rules]` that keep it."""
    evidence: str
    is_sure: bool
    """The retailer kept it as a rule, and not only as a tendency."""


@dataclass(frozen=True)
class Breaches:
    """How often the past broke a rule, and how often deals placed without it would have."""

    seen: float
    by_chance: float
    copies: float = 1
    """How many breaches one decision makes, as when it prices a whole zone."""

    @property
    def are_rare(self) -> bool:
        could_show = self.by_chance >= _FEWEST_CHANCES * self.copies
        return bool(could_show and self.seen <= _RARE * self.by_chance)

    @property
    def are_very_rare(self) -> bool:
        return bool(self.are_rare and self.seen <= _VERY_RARE * self.by_chance)


def percent(share: float) -> str:
    """Rounded down, so that 100% means all."""
    return f"{math.floor(100 * share + 1e-9)}%"
