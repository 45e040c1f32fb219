"""The ledger's records: what each period sold and spent, and the limits that a week broke."""

from dataclasses import dataclass

from alloc_lib.domain.typed_frame import Dates, Numbers, Texts, TypedFrame

# What is known of one segment's sales in one period.
SOLD = "sold"
NO_SALES = "none"
UNKNOWN = "unknown"
"""The period is complete and has no row for it, which the campaign does not take as zero."""
PENDING = "pending"
"""Its sales have not arrived yet."""
UNFIT = "unfit"
"""Sold and charged, but in rows that validation set aside, so they say nothing about demand."""
SOLD_OUT = "sold out"
"""Charged, but it ran out short of its forecast, so it says nothing against that."""
ASSUMED = "assumed"
"""No row, and taken as closed or off sale. Its money is held back, in case the rows were lost."""


class LedgerRows(TypedFrame):
    """One row for each planned segment and period."""

    date = Dates()
    segment = Texts()
    status = Texts()
    planned_price = Numbers()
    planned_units = Numbers()
    planned_spend = Numbers()
    cost = Numbers()
    paid_price = Numbers()
    sold_units = Numbers()
    units = Numbers()
    """The same as `sold_units`; but in a replay, an estimate at the planned price."""
    spend = Numbers()


@dataclass(frozen=True)
class LedgerTotals:
    """One period's sums. A store from an earlier release may lack some, which take the default."""

    planned_units: float = 0.0
    planned_spend: float = 0.0
    sold_units: float = 0.0
    units: float = 0.0
    spend: float = 0.0
    paid_markdown: float = 0.0
    """All that customers got off base prices, whoever is charged for it."""
    pending_spend: float = 0.0
    pending_segments: float = 0.0
    held_back: float = 0.0
    unfit_spend: float = 0.0

    # The weekly plan's forecast beside the outcome, over the same rows. The reserve rests on them.
    forecast_units: float = 0.0
    forecast_spend: float = 0.0
    outcome_units: float = 0.0
    outcome_spend: float = 0.0

    # Counts of segments.
    prices_off_plan: float = 0.0
    base_prices_moved: float = 0.0
    discounts_due: float = 0.0
    discounts_missed: float = 0.0

    live_share: float = 1.0
    """The share of the period's days on which our prices were exported."""
    days_reported: int | None = None
    """How many days' worth of its sales have arrived. None stands for all."""
    is_under_way: bool = False


@dataclass(frozen=True)
class Outturn:
    """How a week, or one group in it, is turning out: the ledger, plus what is still expected."""

    spent: float
    """By the ledger alone."""
    spend: float
    has_ended: bool
    profit: float = 0.0
    value: float = 0.0
    """Of the objective."""


@dataclass(frozen=True)
class Breach:
    limit: str
    """Which limit, as in "budget" or "cap for city York"."""
    is_floor: bool
    has_happened: bool
    """If not, the week is only heading for it."""
    excess: float
    text: str
    """A sentence with no subject, as in "spent 12.00, over its budget of 10.00"."""
