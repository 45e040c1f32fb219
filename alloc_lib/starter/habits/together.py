"""Which segments the retailer prices together: zones of stores, and families of products."""

from dataclasses import dataclass

import numpy as np

from alloc_lib.starter.habits.evidence import NEARLY_ALWAYS, Habit, percent
from alloc_lib.starter.habits.past_deals import PastDeals

_SAME_DEPTH = 0.05
_LEAST_MATCHED = 2 / 3
"""Of the deals that chance would have left unmatched."""
_LEAST_COVERED = 0.25
_FEWEST_DEALS = 20
_AS_GOOD = 0.03


@dataclass(frozen=True)
class _Agreement:
    columns: list[str]
    groups: int
    matched: float
    """For the average deal, the share of its group that had about the same discount."""
    deals: int
    """Those of one group and period count once."""
    covered: float
    """The share of deals whose group had another member on sale."""

    @property
    def at_least(self) -> float:
        """Two standard errors lower, since the best of many groupings is partly lucky."""
        return self.matched - 2 * (self.matched * (1 - self.matched) / self.deals) ** 0.5


def priced_together(past: PastDeals, segment: list[str]) -> Habit | None:
    """Each segment column in turn gives way to the widest grouping that moves as one."""
    sample = past.thinned()
    by_chance = _agreement(sample.shuffled(sample.groups(None)), []).matched
    needed = by_chance + _LEAST_MATCHED * (1 - by_chance)
    columns = segment
    for name in segment:
        others = [each for each in segment if each != name]
        found = [_agreement(sample, each) for each in sample.groupings(others, most_added=3)]
        found = [each for each in found if _is_a_habit(each, needed)]
        if not found:
            continue
        good = max(each.at_least for each in found) - _AS_GOOD
        widest = min((each for each in found if each.matched >= good), key=lambda e: e.groups)
        added = [each for each in widest.columns if each not in others]
        wider = [new for old in columns for new in (added if old == name else [old])]
        if _is_a_habit(_agreement(sample, wider), needed):
            columns = list(dict.fromkeys(wider))
    if columns == segment:
        return None
    whole = _agreement(past, columns)
    return Habit(
        {"price_together": columns},
        f"a past deal was shared by {percent(whole.matched)} of its group, within "
        f"{100 * _SAME_DEPTH:g} points; by chance, {percent(by_chance)}",
        # One discount for all would leave a plan nothing to choose.
        is_sure=bool(whole.matched >= NEARLY_ALWAYS and whole.groups > 1),
    )


def _is_a_habit(found: _Agreement, needed: float) -> bool:
    is_shown = found.deals >= _FEWEST_DEALS and found.covered >= _LEAST_COVERED
    return is_shown and found.matched > needed


def _agreement(past: PastDeals, columns: list[str]) -> _Agreement:
    groups = past.groups(columns)
    cells = past.cells(groups)
    on_sale = np.bincount(cells[past.is_priced], minlength=cells.max() + 1)
    counted = past.on_deal & (on_sale[cells] > 1)
    if not counted.any():
        return _Agreement(columns, groups.max() + 1, 0.0, 0, 0.0)
    # On one line, with the cells far apart, a deal's matches are its neighbours.
    line = np.sort(2 * cells[counted] + past.depth[counted])
    near = np.searchsorted(line, line + _SAME_DEPTH) - np.searchsorted(line, line - _SAME_DEPTH)
    cell = (line // 2).astype(int)
    return _Agreement(
        columns,
        groups.max() + 1,
        matched=float(((near - 1) / (on_sale[cell] - 1)).mean()),
        deals=len(np.unique(cell)),
        covered=counted.sum() / past.on_deal.sum(),
    )
