"""The independent check of a plan: one audit for each rule, from the plan's own rounded prices.

It shares no code with the solver or the rules, and an import contract keeps it so. Prices are
compared as decimals, and sums are exact.
"""

from alloc_lib.checking.plan import faults_in, plan_faults

__all__ = ["faults_in", "plan_faults"]
