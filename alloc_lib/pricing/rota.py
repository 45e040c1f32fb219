"""Which products take their turn on deal in which week, when deals must end and rest.

Planned a week at a time, the best products would all start together, and then all rest together.
The rota only advises this week's plan, through `deal_charge`. It is drawn up afresh each week.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from alloc_lib.allocation.tied.line_moves import LineMoves, summing
from alloc_lib.allocation.tied.rota_kernel import RotaProblem, schedule
from alloc_lib.campaign.chain_rules import ChainRules
from alloc_lib.domain.demand import Floats
from alloc_lib.domain.offers import Offers
from alloc_lib.domain.pools import WHOLE, Pool
from alloc_lib.domain.ties import Numbering
from alloc_lib.pricing.allowed_prices import AllowedPrices
from alloc_lib.pricing.optimiser import Optimiser
from alloc_lib.rules import Rules
from alloc_lib.rules.groups import groups_of, tied_groups

_PRICES_OF_MONEY = np.r_[0.0, np.geomspace(1 / 16, 4, 47)]
"""As multiples of the price that would hold if no product had to rest."""
_BISECTIONS = 14


def with_rota(
    offers: Offers, coming: Sequence[Offers], rules: Rules, limits: Sequence[float] | float
) -> tuple[Offers, tuple[Offers, ...]]:
    """The offers, with a `deal_charge` on the products whose turn it is not.

    In this week that is what a deal would cost them later. In the coming weeks it rules a deal out.

    Args:
        limits: The budget rule's figure for each week; or one sum for them all.
    """
    stated = rules.settings.rules
    if not (stated.weeks_remembered and coming):
        return offers, tuple(coming)
    every_week = [offers, *coming]
    products, groups = _numbered(every_week, stated)
    is_one_sum = not isinstance(limits, Sequence)
    each_limit = (
        limits if isinstance(limits, Sequence) else [limits / len(every_week)] * len(every_week)
    )
    count = max(map(np.max, products)) + 1
    weeks = [
        _Deals.of(each, rules, limit, product, count)
        for each, limit, product in zip(every_week, each_limit, products, strict=False)
    ]
    usual_price = _price_of_money(weeks)
    slack = np.array([week.slack for week in weeks])
    if is_one_sum and (wanted := np.array([week.used(usual_price) for week in weeks])).sum() > 0:
        slack = slack.sum() * wanted / wanted.sum()
    prices = np.unique(usual_price * _PRICES_OF_MONEY)
    surplus = np.stack([np.column_stack([w.surplus(p) for p in prices]) for w in weeks], axis=1)
    problem = RotaProblem(
        surplus,
        np.outer(slack.clip(min=0), prices),
        stated.rest,
        stated.max_weeks_on_deal or 0,
        _first_states(offers, products[0], count, stated),
        *_places(products, groups, stated.max_share_on_deal),
    )
    on_deal, charge = _best_rota(problem)

    prohibitive = 2 * surplus[:, :, 0]
    charges = np.where(on_deal, 0.0, np.column_stack([charge.clip(min=0), prohibitive[:, 1:]]))
    now, *later = (
        each.replace(deal_charge=charges[product, number] * _shares(each, product))
        for number, (each, product) in enumerate(zip(every_week, products, strict=True))
    )
    return now, tuple(later)


@dataclass(frozen=True, eq=False)
class _Deals:
    """One week's options, by line, each valued as if it were the only deal."""

    gain: Floats
    weight: Floats
    """What it uses of `slack`, which is the budget rule's at base prices."""
    slack: float
    product: Numbering
    product_count: int

    @classmethod
    def of(
        cls, offers: Offers, rules: Rules, limit: float, product: Numbering, count: int
    ) -> "_Deals":
        offers = offers.replace(weeks_on_deal=np.nan, weeks_rested=np.nan, deal_charge=0.0)
        allowed = AllowedPrices(offers, rules).with_pins_apart()
        problem = Optimiser(offers, allowed, rules).tables(Pool(WHOLE, limit))
        line, at_base = allowed.ties.line, np.nanargmin(np.abs(problem.cost), axis=1)
        moves = LineMoves(problem, line[problem.order], at_base)
        gain, weight = np.nan_to_num(moves.gain), np.nan_to_num(moves.changes(problem.weight))
        of_line = product[np.unique(line, return_index=True)[1]]
        return cls(gain, weight, problem.totals(at_base).slack, of_line, count)

    def surplus(self, price: float) -> Floats:
        """By product."""
        best = (self.gain - price * self.weight).max(axis=1)
        return np.bincount(self.product, best, self.product_count).astype(np.float32)

    def used(self, price: float) -> float:
        best = (self.gain - price * self.weight).argmax(axis=1)
        return float(self.weight[np.arange(len(best)), best].sum())


def _price_of_money(weeks: list[_Deals]) -> float:
    """The one at which all the weeks together use their budgets, if no product rests."""
    slack = sum(week.slack for week in weeks)
    if sum(week.used(0.0) for week in weeks) <= slack:
        return 0.0
    typical = np.abs(weeks[0].gain).sum() / (np.abs(weeks[0].weight).sum() or 1.0) or 1.0
    low, high = -8.0, 8.0
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        is_over = sum(week.used(typical * np.exp(middle)) for week in weeks) > slack
        low, high = (middle, high) if is_over else (low, middle)
    return float(typical * np.exp(high))


def _best_rota(problem: RotaProblem) -> tuple[np.ndarray, Floats]:
    """The best products choose first. Which those are depends on the price of money, so it is
    found from a first rota, and used for a second.
    """
    products, weeks, prices = problem.surplus.shape
    places = np.add.reduceat(np.append(problem.place_counts, 0), problem.place_starts[:-1])
    price = np.full(weeks, prices // 2)
    for _ in range(2):
        merit = problem.surplus[:, np.arange(weeks), price].sum(axis=1) / places.clip(min=1)
        on_deal, charge = np.zeros((products, weeks), dtype=bool), np.zeros(products)
        order = np.argsort(-merit, kind="stable")
        schedule(problem._replace(room=problem.room.copy()), order, on_deal, charge)
        price = (problem.money + np.einsum("pw,pwm->wm", on_deal, problem.surplus)).argmin(axis=1)
    return on_deal, charge


def _numbered(weeks: list[Offers], stated: ChainRules) -> tuple[list[Numbering], list[Numbering]]:
    """For each week, every offer's product and its group under `share_within`."""
    offers, ends = Offers.concat(weeks), np.cumsum([len(each) for each in weeks])[:-1]
    product: Numbering = pd.factorize(offers.key)[0]
    if stated.price_together is not None:
        product = tied_groups(offers, stated.price_together, by_date=False)
    group = groups_of(offers, stated.share_within, by_date=False)
    return np.split(product, ends), np.split(group, ends)


def _first_states(offers: Offers, product: Numbering, count: int, stated: ChainRules) -> np.ndarray:
    """A product is held back by whichever of its offers has run longest, or rested least."""
    run, rested = offers.weeks_on_deal.fillna(0), offers.weeks_rested.fillna(stated.rest)
    longest = stated.max_weeks_on_deal or np.inf
    states = pd.DataFrame(
        {
            "off": rested.clip(upper=stated.rest - 1),
            "on": stated.rest + run * np.isfinite(longest),
            "is_barred": (run >= longest) | ((run == 0) & (rested < stated.rest)),
        }
    )
    states = states.groupby(product).agg({"off": "min", "on": "max", "is_barred": "any"})
    states["on"] = states["on"].mask(states["is_barred"], -1)
    not_on_sale = {"off": stated.rest - 1, "on": -1}
    states = states[["off", "on"]].reindex(range(count)).fillna(not_on_sale)
    return np.ascontiguousarray(states, dtype=np.int64)


def _places(
    products: list[Numbering], groups: list[Numbering], share: float | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The last four fields of a `RotaProblem`. A product takes its mean places over the weeks."""
    product, group = np.concatenate(products), np.concatenate(groups)
    places = (summing(product) @ summing(group).T).tocsr() / len(products)
    sizes = np.bincount(group) / len(products)
    room = sizes + 1 if share is None else np.floor(share * sizes + 1e-9) + 1e-6
    starts, columns = (each.astype(np.int64) for each in (places.indptr, places.indices))
    return starts, columns, places.data, np.tile(room, (len(products), 1))


def _shares(offers: Offers, product: Numbering) -> Floats:
    """Each offer's part of its product's charge. One day's deal uses up the week's turn."""
    units = pd.Series(offers.demand.units(0.0))
    of_day = units.groupby([product, offers.date.to_numpy()]).transform("sum")
    return (units / of_day).fillna(0.0).to_numpy()
