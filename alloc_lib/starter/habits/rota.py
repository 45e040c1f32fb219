"""How long the retailer's deals run, and how long a product then rests."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from alloc_lib.starter.habits.evidence import NEARLY_ALWAYS, USUALLY, Breaches, Habit, percent
from alloc_lib.starter.habits.past_deals import Codes, Flags, Floats, PastDeals
from alloc_lib.wording import counted

_LONGEST = 8


@dataclass(frozen=True, eq=False)
class Rota:
    """Tables with a row for each key and a column for each week."""

    is_priced: Flags
    run: Codes
    """For how many weeks running it has been on deal, with this one."""
    rested: Floats
    """The weeks since its last deal, with this one. NaN before its first."""

    @classmethod
    def of(cls, past: PastDeals) -> Self:
        on_deal = past.by_week(past.on_deal)
        week = np.arange(on_deal.shape[1])
        last_off = np.maximum.accumulate(np.where(on_deal, -1, week), axis=1)
        last_on = np.fmax.accumulate(np.where(on_deal, week, np.nan), axis=1)
        return cls(past.by_week(past.is_priced), week - last_off, (week - last_on).astype(float))

    @property
    def lengths(self) -> Codes:
        """Of each run. One that the history cuts short counts as far as it is seen."""
        goes_on = np.pad(self.run[:, 1:] > 0, ((0, 0), (0, 1)))
        return self.run[(self.run > 0) & ~goes_on]

    def next_weeks(self, after: Flags) -> tuple[int, int, float]:
        """Of the priced weeks that follow these: how many, with a deal, and with one by chance."""
        followed = after[:, :-1] & self.is_priced[:, 1:]
        rate = (self.run > 0).sum(1) / self.is_priced.sum(1)
        return followed.sum(), (self.run[:, 1:] > 0)[followed].sum(), followed.sum(1) @ rate

    def has_runs(self, copies: float) -> bool:
        """Whether a deal goes on clearly more often than if each week were drawn afresh."""
        weeks, went_on, by_chance = self.next_weeks(self.run > 0)
        return bool(went_on - by_chance > max(0.1 * weeks, 2 * (copies * weeks) ** 0.5))


def longest_run(rota: Rota, copies: float) -> Habit | None:
    """A length at which deals stop short; or else, if they come in runs, their usual length."""
    lengths = rota.lengths

    def habit(weeks: int, is_sure: bool) -> Habit:
        kept = percent((lengths <= weeks).mean())
        evidence = f"{kept} of past deals ended within {counted(weeks, 'week')}"
        return Habit({"max_weeks_on_deal": weeks}, evidence, is_sure)

    for weeks in range(_covering(lengths, NEARLY_ALWAYS), _LONGEST + 1):
        reached, went_on, by_chance = rota.next_weeks(rota.run == weeks)
        younger, younger_went_on, _ = rota.next_weeks((rota.run > 0) & (rota.run < weeks))
        if younger:
            by_chance = reached * younger_went_on / younger
        if (breaches := Breaches(went_on, by_chance, copies)).are_rare:
            return habit(weeks, breaches.are_very_rare)
    usual = _covering(lengths, USUALLY)
    return habit(usual, False) if usual <= _LONGEST and rota.has_runs(copies) else None


def shortest_rest(rota: Rota, copies: float) -> Habit | None:
    """The weeks in which a deal seldom comes back. One week parts any two deals, so is no habit."""
    weeks, is_sure = 1, True
    while weeks < _LONGEST:
        waiting, came_back, _ = rota.next_weeks(rota.rested == weeks)
        later, came_later, _ = rota.next_weeks(rota.rested > weeks)
        found = Breaches(came_back, waiting * came_later / max(later, 1), copies)
        if not found.are_rare:
            break
        weeks, is_sure = weeks + 1, is_sure and found.are_very_rare
    if weeks == 1:
        return None
    rests = rota.rested[:, :-1][(rota.run[:, 1:] == 1) & (rota.rested[:, :-1] > 0)]
    return Habit(
        {"rest_weeks": weeks},
        f"{percent((rests >= weeks).mean())} of the breaks between deals lasted {weeks} weeks "
        "or more",
        is_sure,
    )


def _covering(lengths: Codes, share: float) -> int:
    return int(np.quantile(lengths, share, method="inverted_cdf"))
