"""From a campaign's sales to one tidy, validated history."""

from alloc_lib.history.history import History
from alloc_lib.history.validation.inspection import Inspection, inspect_history, load_history

__all__ = ["History", "Inspection", "inspect_history", "load_history"]
