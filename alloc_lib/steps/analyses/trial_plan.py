"""A plan that is made and checked as a week's own is, but is not stored."""

from alloc_lib.campaign import Campaign
from alloc_lib.checking import plan_faults
from alloc_lib.domain.plan import Plan, PlanningInputs
from alloc_lib.errors import CheckError
from alloc_lib.pricing.planner import plan
from alloc_lib.rules import rules_of
from alloc_lib.spark.in_memory import engine_of


def trial_plan(campaign: Campaign, inputs: PlanningInputs) -> Plan:
    planned = plan(inputs, rules_of(campaign), engine_of(campaign.solver))
    if faults := plan_faults(campaign, inputs.week, planned):
        raise CheckError(
            f"The plan failed its check: {faults[0]}. This is a fault in alloc-lib; please report "
            "it with this message."
        )
    return planned
