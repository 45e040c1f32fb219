"""Proposing `[rules]` from the retailer's own past deals."""

from alloc_lib.starter.habits.evidence import Habit
from alloc_lib.starter.habits.finder import find_habits, rules_from

__all__ = ["Habit", "find_habits", "rules_from"]
