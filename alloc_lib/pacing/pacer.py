"""What the rest of a week may spend, and on which curves."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from alloc_lib.pacing.correction import correct
from alloc_lib.pacing.past_errors import ErrorModel, fit_errors
from alloc_lib.pacing.reserve import Exposure
from alloc_lib.pacing.rows import rows_of_week
from alloc_lib.wording import counted

FEWEST_WEEKS = 3  # of past errors, before a week's first plan heeds them


@dataclass(frozen=True)
class Pace:
    """The state of a week. While money is left, budget = spent + pending + reserve + available."""

    curves: pd.DataFrame  # the remaining rows, corrected
    level: float  # the overall factor on their size
    slope: float  # the factor on their b
    spent: float  # by the settled rows
    pending: float  # the expected spend of the rows that are priced but not settled
    pending_units: np.ndarray  # for each row so far: actual if settled, else expected
    pending_spend: np.ndarray
    reserve: float
    available: float  # for the solver to plan on `curves`; at 0, discounts stop
    reserve_rate: float  # the reserve needed for each unit of money that is pending or planned
    note: str  # where the reserve came from

    @property
    def margin(self) -> float:
        """The name that `reserve_rate` was released under."""
        return self.reserve_rate


def pace(
    remaining: pd.DataFrame,
    so_far: pd.DataFrame,
    past: pd.DataFrame,
    *,
    budget: float | None,
    risk: float,
    is_peak_week: bool = False,
) -> Pace:
    """Correct the remaining curves by the week so far, and divide the money that is left.

    Args:
        remaining: The rows still to be priced, with the week's original curves: `date`,
            `base_price`, `size`, `a`, `b`, `key` once the week is under way, and `cost` if a plan
            is in force. Several dates mean that the week will be re-planned on each.
        so_far: The week's earlier rows: `date`, `key`, the original `size`, `a` and `b`, the `cost`
            in force, and the actual `units` and `spend`, both NaN until the row is settled.
            A spend of 0 with NaN units is a row that will never report, and is not learnt from.
            Both frames may have `capacity`, the most that a row can sell.
        past: One row per settled period of earlier weeks: `week`, `date`, `units`, `spend`, and
            `expected_units` and `expected_spend` by the original curves at the costs in force.
            Optionally `is_peak_week`.
        budget: The week's cap. With None, `reserve` and `available` are NaN.
        risk: The accepted chance of ending the week over the cap. 0.5 holds nothing back.
        is_peak_week: Whether a holiday or a known peak makes this week's forecast less sure.
    """
    if not 0 < risk <= 0.5:
        raise ValueError(f"risk is {risk}: give a chance above 0 and at most 0.5, such as 0.05.")
    if budget is not None and not math.isfinite(budget):
        raise ValueError(f"budget is {budget}: give a finite amount, or None for no cap.")

    rows = rows_of_week(remaining, so_far)
    daily = rows.days > 1
    errors = fit_errors(past, daily=daily, of_spend=budget is not None, is_peak_week=is_peak_week)
    too_early = len(so_far) == 0 and errors.weeks < FEWEST_WEEKS
    if too_early:
        errors, risk = replace(errors, bias=0.0), 0.5
    correction = correct(rows, errors)

    earlier = correction.rows.where(~rows.is_remaining)
    units = np.where(earlier.is_settled, earlier.units, earlier.expected_sales())
    spend = np.where(earlier.is_settled, earlier.spend, earlier.cost * units)
    spent = float(spend[earlier.is_settled].sum())
    pending = float(spend[earlier.is_pending].sum())

    exposure = Exposure(correction, errors, risk)
    available = reserve = math.nan
    if budget is not None:
        left = max(budget - spent - pending, 0.0)
        available = exposure.affordable(left)
        reserve = left - available

    ahead = correction.rows.where(rows.is_remaining)
    original_size = rows.size[rows.is_remaining].sum()
    return Pace(
        curves=remaining.assign(size=ahead.size, b=ahead.b),
        level=float(ahead.size.sum() / original_size) if original_size else 1.0,
        slope=correction.slope,
        spent=spent,
        pending=pending,
        pending_units=units,
        pending_spend=spend,
        reserve=reserve,
        available=available,
        reserve_rate=exposure.reserve_rate(available if available > 0 else exposure.planned),
        note=_note(errors, risk, too_early, is_peak_week),
    )


def _note(errors: ErrorModel, risk: float, too_early: bool, is_peak_week: bool) -> str:
    if too_early:
        return (
            f"Nothing is held back: a reserve needs the forecast errors of {FEWEST_WEEKS} past "
            f"weeks, and there are those of {errors.weeks}."
        )
    if risk == 0.5:
        return "Nothing is held back: the accepted risk of ending over budget is 50%."
    source = f"the forecast errors of {counted(errors.weeks, 'past week')}"
    if errors.uses_prior:
        source = f"a prior and {source}" if errors.weeks else "a prior, for want of past errors"
    spread = f"{errors.week_sd:.0%} for a {'holiday or peak week' if is_peak_week else 'week'}"
    if errors.day_sd:
        spread += f" and {errors.day_sd:.0%} more for a day"
    return (
        f"The reserve leaves a {100 * risk:g}% risk of ending over budget, going by {source} "
        f"(typically {spread})."
    )
