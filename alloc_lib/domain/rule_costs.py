"""What a plan gives up to keep each of its rules."""

from dataclasses import dataclass

from alloc_lib.wording import quantity


@dataclass(frozen=True)
class RuleCost:
    """The model's estimate, from planning again without this one rule. Costs do not add up."""

    rule: str
    """As the campaign file has it, such as "[rules] keep_order"."""
    lost_gain: float
    """In the objective's terms, net of what rivals and later weeks lose."""
    gain_without: float
    """The gain over base prices of the plan without the rule."""

    @property
    def share(self) -> float:
        return self.lost_gain / self.gain_without if self.gain_without > 0 else 0.0

    def __str__(self) -> str:
        if not self.lost_gain:
            return f"{self.rule} nothing"
        return f"{self.rule} {quantity(self.lost_gain)} ({self.share:.1%})"
