"""The state of one pot of money when a plan is made for it."""

from dataclasses import dataclass, field

WHOLE = "all"
GROUP_A, GROUP_B, BOTH_GROUPS, REST = "A", "B", "A/A", "rest"
DRAWN_POTS = (GROUP_A, BOTH_GROUPS)
"""The pots whose discounts follow a fixed pattern, scaled to the money, and not the optimiser."""


@dataclass(frozen=True)
class Account:
    """A campaign has one pot; an experiment divides it among its groups and the rest."""

    pot: str
    limit: float
    """The week's cost cap, carry-over included; or its profit or ROI floor."""
    spent: float = 0.0
    """By the week's earlier days, the unsettled ones at their expected spend."""
    unsettled: float = 0.0
    value: float = 0.0
    """What those days achieved of the objective."""
    profit: float = 0.0
    group_spent: dict[str, dict[str, float]] = field(default_factory=dict)
    group_unsettled: dict[str, dict[str, float]] = field(default_factory=dict)
    reserve: float = 0.0
    margin: float = 0.0
    """The reserve for each unit of money planned or unsettled, for the limits beside the cap."""
    under_way: bool = False
    debt: float = 0.0
    """What earlier weeks overspent, and `limit` is lowered by."""

    @property
    def available(self) -> float:
        return self.limit - self.spent - self.reserve

    def available_to(self, column: str, label: str, cap: float) -> float:
        """What is left of one group's cap, less its own reserve."""
        spent = self.group_spent.get(column, {}).get(label, 0.0)
        at_risk = max(0.0, self.group_unsettled.get(column, {}).get(label, 0.0))
        return max(0.0, cap - spent - self.margin * at_risk) / (1 + self.margin)
