"""How much of its range the retailer has on deal at once, and within what."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from alloc_lib.starter.habits.evidence import NEARLY_ALWAYS, STEP, USUALLY, Breaches, Habit, percent
from alloc_lib.starter.habits.past_deals import Codes, Floats, PastDeals

_LARGEST = 0.6


@dataclass(frozen=True, eq=False)
class _Shares:
    """For each group and period with anything on sale."""

    within: list[str]
    on_sale: Codes
    on_deal: Floats

    @classmethod
    def of(cls, past: PastDeals, within: list[str]) -> Self:
        cells = past.cells(past.groups(within))[past.is_priced]
        on_sale, deals = np.bincount(cells), np.bincount(cells, past.on_deal[past.is_priced])
        return cls(within, on_sale[on_sale > 0], deals[on_sale > 0] / on_sale[on_sale > 0])

    def limit(self, kept: float) -> float | None:
        """The lowest that held so often. None if it is no limit, or leaves groups no deal."""
        share = np.quantile(self.on_deal, kept, method="inverted_cdf")
        limit = round(STEP * float(np.ceil(share / STEP - 1e-9)), 2)
        allows_one = (limit * self.on_sale + 1e-9 >= 1).mean() >= NEARLY_ALWAYS
        return limit if allows_one and limit <= _LARGEST else None

    def over(self, limit: float) -> int:
        return int((self.on_deal > limit + 1e-9).sum())

    def habit(self, limit: float, is_sure: bool) -> Habit:
        kept = percent(1 - self.over(limit) / len(self.on_deal))
        return Habit(
            {"max_share_on_deal": limit} | ({"share_within": self.within} if self.within else {}),
            f"{kept} of the time, at most {limit:.0%} were on deal; on average, "
            f"{self.on_deal.mean():.0%}",
            is_sure,
        )


def capped_share(past: PastDeals, places: list[str], classes: Codes) -> Habit | None:
    """A share that the deals stop short of, in the smallest groups that show one."""
    sample = past.thinned()
    shuffled = sample.shuffled(classes)
    found = []
    for within in [*([[]] if places else []), *sample.groupings(places, 1)]:
        shares, by_chance = _Shares.of(sample, within), _Shares.of(shuffled, within)
        if limit := shares.limit(NEARLY_ALWAYS):
            groups = past.groups(within)
            copies = len(np.unique(groups * len(classes) + classes)) / (classes.max() + 1)
            breaches = Breaches(shares.over(limit), by_chance.over(limit), copies)
            if breaches.are_rare:
                habit = _Shares.of(past, within).habit(limit, breaches.are_very_rare)
                found.append(((habit.is_sure, groups.max()), habit))
    return max(found, key=lambda each: each[0])[1] if found else None


def usual_share(past: PastDeals, places: list[str]) -> Habit | None:
    """In each place, if its range is large enough; or else over the whole chain."""
    for within in (places, []):
        shares = _Shares.of(past, within)
        if limit := shares.limit(USUALLY):
            return shares.habit(limit, False)
    return None
