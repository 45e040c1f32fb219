"""Budget pools. A campaign has one; an experiment gives each of its groups a pool of its own."""

from dataclasses import dataclass, field

WHOLE = "all"
GROUP_A, GROUP_B, BOTH_GROUPS, REST = "A", "B", "A/A", "rest"
CONTROL_POOLS = (GROUP_A, BOTH_GROUPS)
"""The pools whose discounts are assigned by the experiment, and not by the optimiser."""

ByGroup = dict[str, dict[str, float]]
"""Amounts by column and label, as in `{"city": {"York": 120.0}}`."""


@dataclass(frozen=True)
class Pool:
    """Where one pool stands when a plan is made for it."""

    name: str
    limit: float
    """The week's cap, carry-over included; or its profit or ROI floor."""
    spent: float = 0.0
    """By the week's earlier days. Those with no sales yet count at their expected spend."""
    unsettled: float = 0.0
    """The part of `spent` that is only expected."""
    value: float = 0.0
    """What the earlier days achieved of the objective."""
    profit: float = 0.0
    group_spent: ByGroup = field(default_factory=dict)
    group_unsettled: ByGroup = field(default_factory=dict)
    reserve: float = 0.0
    """Money kept back from a cap, in case the forecast is too low."""
    reserve_rate: float = 0.0
    """The reserve for each unit of money at risk. Floors and group caps are tightened by it."""
    under_way: bool = False
    debt: float = 0.0
    """How far earlier weeks' overspending has lowered `limit`."""

    @property
    def available(self) -> float:
        return self.limit - self.spent - self.reserve
