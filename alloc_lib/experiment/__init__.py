"""The field experiment's statistics: matched pairs, the A/A gate, power and lift.

A `history` is a frame of `unit`, `date` and `units`, daily or weekly, and optionally `market_size`,
`spend` and `discount`. With too few pairs to bound a figure, an end of its interval is infinite;
a response that could not be measured is NaN.
"""

from alloc_lib.experiment.analysis import Analysis, analyse
from alloc_lib.experiment.gate import (
    DEFAULT_RESPONSE_MARGIN,
    DEFAULT_VOLUME_MARGIN,
    Equivalence,
    Gate,
    aa_gate,
)
from alloc_lib.experiment.lift import Lift, estimate_lift
from alloc_lib.experiment.matching import Matching, match, match_units
from alloc_lib.experiment.power_analysis import Power, power
from alloc_lib.experiment.random_discounts import aa_discounts

__all__ = [
    "DEFAULT_RESPONSE_MARGIN",
    "DEFAULT_VOLUME_MARGIN",
    "Analysis",
    "Equivalence",
    "Gate",
    "Lift",
    "Matching",
    "Power",
    "aa_discounts",
    "aa_gate",
    "analyse",
    "estimate_lift",
    "match",
    "match_units",
    "power",
]
