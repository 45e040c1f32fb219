"""What can hold a price where it is, as a title and as a sentence."""

from alloc_lib.rules import RULES
from alloc_lib.rules.rule import PriceRule

HELD_BY = {
    **{
        name: (rule.title, rule.explanation)
        for name, rule in RULES.items()
        if issubclass(rule, PriceRule)
    },
    "budget": (
        "Budget",
        "A deeper discount is allowed, but would gain too little for its cost under the budget "
        "rule and any group cap.",
    ),
    "uniform": (
        "Group A",
        "The segment is in the experiment's group A, which gets one discount everywhere.",
    ),
    "aa_draw": (
        "A/A draw",
        "Both units of a pair get the same discount: a random one in the A/A period, and none in "
        "the weeks after the test.",
    ),
    "shortfall": (
        "Shortfall",
        "The week's rule can no longer be kept. Under a profit floor this is the price that earns "
        "the most; otherwise discounts are stopped.",
    ),
}
