"""Forecasts for days whose sales are late, as the latest readjustment corrected them."""

import math
from dataclasses import replace

from alloc_lib.books.periods import Period
from alloc_lib.store.revisions import Revision


def with_corrected_forecasts(periods: list[Period], current: Revision) -> list[Period]:
    """Count late days as the `current` revision did, so that both project the same spend."""
    unsettled = current.summary.unsettled
    settled = current.summary.spent - unsettled
    earlier = [period for period in periods if period.date < current.first_day]
    to_come = sum(period.spend - period.spent for period in earlier)
    still_so = math.isclose(settled, sum(period.spent for period in earlier), abs_tol=1e-6)
    if not still_so or to_come <= 0 or unsettled <= 0:
        return periods
    return [
        replace(period, pace=unsettled / to_come) if period in earlier else period
        for period in periods
    ]
