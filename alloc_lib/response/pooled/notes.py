"""What a user must be told about how far the pooled model can be trusted."""

from datetime import date

import numpy as np
import pandas as pd

from alloc_lib.domain.lift import Z_90
from alloc_lib.domain.segments import segment_name
from alloc_lib.response.pooled.coefficients import SLOPE
from alloc_lib.response.pooled.model import SegmentFits
from alloc_lib.response.pooled.peaks import Peaks
from alloc_lib.response.pooled.slope_and_bend import ANCHOR
from alloc_lib.response.sales import Sales, days_of
from alloc_lib.wording import counted, quantity

VAGUE_SD = 0.25
"""With the mean log slope less sure than this, the interval spans more than a factor of two."""
SLIGHT_LIFT = 0.08
CLEAR_CHANCE = 0.95
WILD_CELLS_NAMED, WILD_WEEKS_NOTED = 3, 13
COMING_DAYS, LEAST_PEAK = 14, 0.1


def slope_notes(
    fits: SegmentFits,
    mean_slope_variance: float,
    chance_of_effect: float,
    base_price_inferred: bool,
) -> list[str]:
    slope, sd = np.median(fits.coefficients[:, SLOPE]), np.sqrt(mean_slope_variance)
    low, lift, high = np.expm1(ANCHOR * np.exp(slope + Z_90 * sd * np.array([-1, 0, 1])))
    notes = []
    if fits.borrowed.all():
        notes.append(
            "There is too little price variation to learn from: no segment's discount ever "
            f"changed. The curves assume that {ANCHOR:.0%} off sells {lift:.0%} more. Try random "
            "discounts on part of the budget before trusting a plan."
        )
    elif chance_of_effect < CLEAR_CHANCE:
        notes.append(
            "This history does not show that discounts sell more: the chance that they do is put "
            f"at {chance_of_effect:.0%}, and the curves are flattened to match. Any gain in the "
            "plan is unproven. Random discounts on part of the budget would settle it."
        )
    elif sd > VAGUE_SD:
        notes.append(
            "There is too little price variation between segments in the same week to be sure of "
            f"the slopes: {ANCHOR:.0%} off may typically sell from {low:.0%} to {high:.0%} more. "
            "Random discounts on part of the budget would narrow that."
        )
    if lift < SLIGHT_LIFT:
        notes.append(
            f"Discounts did little in this history: {ANCHOR:.0%} off typically sold {lift:.0%} "
            "more. If prices were cut when sales were slow, the true effect is larger."
        )
    if fits.borrowed.any() and not fits.borrowed.all():
        notes.append(
            f"In {fits.borrowed.sum():,} of {len(fits.borrowed):,} segments the discount never "
            "changed, so the slope is borrowed from similar segments."
        )
    if base_price_inferred:
        notes.append(
            "Base prices were inferred from the prices paid. A change in the mix of what was sold "
            "then looks like a discount, so the slopes may be wrong by more than their intervals."
        )
    return notes


def wild_cell_notes(wild: pd.DataFrame, last_date: date) -> list[str]:
    recent = wild[wild["date"] > pd.Timestamp(last_date) - pd.Timedelta(weeks=WILD_WEEKS_NOTED)]
    if recent.empty:
        return []
    named = "; ".join(
        f"{quantity(row['units'])} units for {_name_of(row['segment'])} on {row['date']:%Y-%m-%d}"
        for _, row in recent.nlargest(WILD_CELLS_NAMED, "units").iterrows()
    )
    return [
        f"Left out {counted(len(recent), 'recent period')} with many times the segment's other "
        f"best sales: {named}. Check the source for a slip or a bulk order."
    ]


def _name_of(segment: str) -> str:
    """A caller of the library may name segments in any way."""
    try:
        return segment_name(segment)
    except (ValueError, TypeError):
        return segment


def coming_starts(sales: Sales) -> np.ndarray:
    """The first days of the periods that the next plans will cover."""
    return (
        days_of(sales.rows).max() + np.arange(0, COMING_DAYS, sales.period_days) + sales.period_days
    )


def calendar_notes(peaks: Peaks, sales: Sales, level: np.ndarray) -> list[str]:
    """On the coming periods that the calendar moves, and on events that have no past."""
    notes, coming, segments = [], coming_starts(sales), np.arange(len(level))
    moved = []
    for start in filter(peaks.causes.__contains__, coming):
        effect = np.exp(peaks.log_effect(segments, np.full(len(level), start)))
        if abs(change := effect @ level / level.sum() - 1) >= LEAST_PEAK:
            day = pd.Timestamp(start, unit="D")
            moved.append(f"{change:+.0%} from {day:%Y-%m-%d} ({peaks.causes[start]})")
    if moved:
        period = "week" if sales.period_days > 1 else "day"
        notes.append(
            f"Going by earlier times, a {period}'s forecast is moved by {', '.join(moved)}."
        )
    if (events := sales.events) is not None:
        days = days_of(events)
        is_past = (days >= days_of(sales.rows).min()) & (days < coming[0])
        is_coming = (days >= coming[0]) & (days < coming[0] + COMING_DAYS)
        if unseen := sorted(set(events["name"][is_coming]) - set(events["name"][is_past])):
            notes.append(
                f"The history has no earlier {' or '.join(unseen)}, so the forecast allows nothing "
                "for it. Sales, and so spend, may be far from the plan then."
            )
    return notes
