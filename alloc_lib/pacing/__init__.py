"""Landing a week on its budget: correct the curves by the sales so far, and hold a reserve."""

from alloc_lib.pacing.pacer import Pace, pace

__all__ = ["Pace", "pace"]
