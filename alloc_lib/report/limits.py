"""The limits that can hold a price, in a word and in a sentence."""

LIMITS = {
    "budget": (
        "Budget",
        "A deeper discount is allowed, but would gain too little for its cost under the budget "
        "rule and any group cap.",
    ),
    "max_discount": (
        "Deepest discount",
        "This is the lowest allowed price within [prices] max_discount.",
    ),
    "max_premium": (
        "Highest premium",
        "This is the highest allowed price within [prices] max_premium.",
    ),
    "floor": ("Price floor", "This is the lowest allowed price at or above the segment's floor."),
    "evidence": (
        "Edge of the evidence",
        "The history shows no price much beyond this one, and the curve is not trusted further "
        "than [model] max_extrapolation.",
    ),
    "pin": ("Pinned", "The campaign file pins this price, under [prices] pin."),
    "excluded": ("Excluded", "The campaign file excludes this segment, so it is at base price."),
    "outside": (
        "Outside the campaign",
        "The day is before live_from or after ends_on, so it is at base price.",
    ),
    "no_demand": ("No demand", "The model expects no sales here, so it is at base price."),
    "exploration": (
        "Exploration",
        "This price was drawn at random, under [budget] explore, to learn how the segment answers.",
    ),
    "uniform": (
        "Group A",
        "The segment is in the experiment's group A, which gets one discount everywhere.",
    ),
    "aa_draw": (
        "A/A draw",
        "In the A/A period, both units of a pair get the same random discount.",
    ),
    "shortfall": (
        "Shortfall",
        "The week's rule can no longer be kept as planned, so its discounts are stopped.",
    ),
}
