"""Whether a newly trained model replaces the one in use."""

from dataclasses import dataclass, replace

import numpy as np

from alloc_lib.response.model import Model
from alloc_lib.response.sales import Sales, days_of

WEEKS_COMPARED = 3
WEEKS_OF_HISTORY = 30
"""Enough to know the levels. More would only take longer."""
TOLERANCE = 0.05
"""How much larger the new model's error may be, as a share of the old one's."""
STALE_WEEKS = 8


@dataclass(frozen=True)
class Verdict:
    replace: bool
    reason: str
    candidate_error: float
    """RMAE on the latest weeks; NaN if they hold no sales."""
    previous_error: float


def review(candidate: Model, previous: Model, sales: Sales) -> Verdict:
    """Replace `previous` unless `candidate` is clearly worse on the latest weeks.

    Each model forecasts each of those weeks from the sales before it. Clearly worse is an error
    larger by more than the tolerance, and by more than two standard errors across segments.
    A model that has fallen eight weeks behind gives way regardless.
    """
    sales = sales.in_order()
    days = days_of(sales.rows)
    age = (days.max(initial=0) - days) // 7
    latest = sales.rows[age < WEEKS_COMPARED]
    sold = latest["units"].sum()
    if not sold > 0:
        return Verdict(True, "The latest weeks hold no sales to compare on.", np.nan, np.nan)

    segment = sales.positions(latest)
    recent = replace(sales, rows=sales.rows[age < WEEKS_OF_HISTORY])
    new, old = np.zeros((2, len(sales.segments)))
    for weeks_ago in np.unique(age[age < WEEKS_COMPARED]):
        rows = sales.rows[age == weeks_ago]
        known = recent.before(rows["date"].min())
        for model, errors in ((candidate, new), (previous, old)):
            missed = np.abs(model.forecast(rows, known) - rows["units"].to_numpy())
            errors += np.bincount(sales.positions(rows), missed / sold, len(errors))
    new_error, old_error = float(new.sum()), float(old.sum())
    gaps = (new - old)[np.unique(segment)]
    # Capped, so that a wild forecast for one segment cannot excuse itself as noise.
    noise = min(2 * gaps.std() * np.sqrt(len(gaps)), 0.5 * old_error)
    figures = f"RMAE on the latest weeks is {new_error:.3f}, against {old_error:.3f} for the last"

    weeks_behind = (candidate.last_date - previous.last_date).days // 7
    if not np.isfinite(new_error):
        take, reason = False, "Kept the last model: the new one's forecasts are not finite."
    elif not new_error - old_error > max(TOLERANCE * old_error, noise):
        take, reason = True, f"Took the new model: its {figures}."
    elif weeks_behind >= STALE_WEEKS:
        take = True
        reason = (
            f"Took the new model because the last is {weeks_behind} weeks old, although its "
            f"{figures}. Look for a change in the data."
        )
    else:
        take, reason = False, f"Kept the last model: the new one's {figures}."
    return Verdict(take, reason, new_error, old_error)
