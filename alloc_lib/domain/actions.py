"""What an operator can do to a running campaign."""

from enum import StrEnum


class Action(StrEnum):
    STOP = "stop"
    RESUME = "resume"
    ROLL_BACK = "roll_back"
    ACCEPT_PLAN = "accept_plan"
    ACCEPT_SALES = "accept_sales"
    CHANGE_BUDGET = "change_budget"
    RESET_BUDGET = "reset_budget"

    @property
    def label(self) -> str:
        return _LABELS[self]


_LABELS = {
    Action.STOP: "Stop the discounts",
    Action.RESUME: "Resume the discounts",
    Action.ROLL_BACK: "Roll back to a revision",
    Action.ACCEPT_PLAN: "Accept a flagged plan",
    Action.ACCEPT_SALES: "Accept a week of unusual sales",
    Action.CHANGE_BUDGET: "Change a week's budget",
    Action.RESET_BUDGET: "Undo a change of budget",
}
