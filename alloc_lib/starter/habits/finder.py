"""All the habits of one history, as rules that leave room for deals."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from typing import Any

import pandas as pd

from alloc_lib.campaign import Campaign
from alloc_lib.campaign.chain_rules import ChainRules
from alloc_lib.history.files import names
from alloc_lib.starter.habits.depth import shallowest_deal
from alloc_lib.starter.habits.evidence import Habit
from alloc_lib.starter.habits.order import kept_order
from alloc_lib.starter.habits.past_deals import PastDeals
from alloc_lib.starter.habits.room import Room
from alloc_lib.starter.habits.rota import Rota, longest_run, shortest_rest
from alloc_lib.starter.habits.share import capped_share, usual_share
from alloc_lib.starter.habits.together import priced_together

_FEWEST_WEEKS = 12
_LEAST_ROOM = 0.2
"""Of the segments that could have a deal with no rules."""


def find_habits(
    campaign: Campaign, rows: pd.DataFrame, labels: pd.DataFrame, week: date
) -> list[Habit]:
    """What the year before `week` shows.

    Args:
        rows: The history's.
        labels: Indexed by key: the segment columns, and any others that a rule could name.
    """
    rows = rows[rows["date"] < pd.Timestamp(week)]
    past = PastDeals.of(rows, labels, pd.Timestamp(week))
    if len(set(past.week)) < _FEWEST_WEEKS or not past.on_deal.any():
        return []
    segment = list(campaign.data.segment)
    places = [name for name in segment if names.names_a_place(name)]
    together = priced_together(past, segment)
    classes = past.groups(together.rules["price_together"] if together else None)
    copies, rota = len(classes) / (classes.max() + 1), Rota.of(past)
    share = capped_share(past, places, classes)
    # Deals that fall at random have a usual share too, but nobody chose it.
    if not share and (together or rota.has_runs(copies)):
        share = usual_share(past, places)
    habits = [
        together,
        kept_order(past, places, classes),
        shallowest_deal(past, campaign.prices.max_discount, copies),
        longest_run(rota, copies),
        shortest_rest(rota, copies),
        share,
    ]
    units = rows.groupby("key")["units"].mean()[past.labels.index].to_numpy()
    return _leaving_room([each for each in habits if each], Room(campaign, past, rota, units))


def rules_from(habits: Iterable[Habit]) -> dict[str, Any]:
    """The `[rules]` table that keeps them all."""
    return {key: value for habit in habits for key, value in habit.rules.items()}


def _leaving_room(habits: list[Habit], room: Room) -> list[Habit]:
    """A habit that would leave too few deals is only offered, with a warning."""
    needed = max(_LEAST_ROOM * room.open_keys(ChainRules()), 1)
    fitting: list[Habit] = []
    warned = {}
    for habit in sorted(habits, key=lambda each: not each.is_sure):
        if room.open_keys(ChainRules(**rules_from([*fitting, habit]))) >= needed:
            fitting.append(habit)
        else:
            evidence = f"{habit.evidence}. It would leave the first week few deals, or none"
            warned[habit.evidence] = replace(habit, evidence=evidence, is_sure=False)
    return [warned.get(habit.evidence, habit) for habit in habits]
