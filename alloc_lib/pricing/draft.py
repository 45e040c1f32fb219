"""A draft of several weeks' prices on one sum, so that the marginal cost is level across them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from alloc_lib.domain.offers import Offers
from alloc_lib.domain.pools import WHOLE, Pool
from alloc_lib.domain.segments import LABEL
from alloc_lib.errors import InfeasibleError
from alloc_lib.pricing.allowed_prices import AllowedPrices
from alloc_lib.pricing.optimiser import Optimiser
from alloc_lib.rules import Rules, rules_of

_MOST_OFFERS = 60_000
"""A draft of more is solved on a sample."""
_DEALS_NAMED = 3


@dataclass(frozen=True)
class Drafted:
    """One week of a draft."""

    spend: float
    deals: int
    largest_deals: tuple[str, ...]


def pinned_spend(offers: Offers, rules: Rules) -> float:
    """What these offers spend if every price that is free to be is at base."""
    if not rules.settings.prices.pin:
        return 0.0
    allowed = AllowedPrices(offers, rules)
    return max(0.0, float(offers.demand.spend(allowed.costs(allowed.nearest(allowed.base))).sum()))


def draft_weeks(
    weeks: Sequence[Offers], rules: Rules, budget: float, reserve_rate: float
) -> list[Drafted] | None:
    """The best prices for all the weeks at once; None if no prices keep `budget` and the rules.

    Args:
        reserve_rate: As in `Pool`. It tightens the group caps, which hold in each week.
    """
    offers = Offers.concat(weeks).replace(pool=WHOLE, experiment_depth=np.nan)
    number = pd.Series(np.repeat(np.arange(len(weeks)), [len(each) for each in weeks]))
    keys = offers.key.groupby(number).nunique()
    if len(offers) > _MOST_OFFERS:
        offers, number = _sample(offers, number, rules)
    offers, rules = _with_weekly_caps(offers, number, rules)
    allowed, pool = AllowedPrices(offers, rules), Pool(WHOLE, budget, reserve_rate=reserve_rate)
    try:
        cost = allowed.costs(Optimiser(offers, allowed, rules, is_thorough=False).best(pool).ticks)
    except InfeasibleError:
        return None
    rows = pd.DataFrame({"key": offers.key, "spend": offers.demand.spend(cost), "cost": cost})
    return [_drafted(rows[number == week], count) for week, count in enumerate(keys)]


def _drafted(rows: pd.DataFrame, keys: int) -> Drafted:
    """`rows` may be a sample of the week's `keys`."""
    deals = rows[rows["cost"] > 0].groupby("key")["spend"].sum()
    count = round(len(deals) * keys / max(1, rows["key"].nunique()))
    return Drafted(float(rows["spend"].sum()), count, tuple(deals.nlargest(_DEALS_NAMED).index))


def _sample(offers: Offers, number: pd.Series, rules: Rules) -> tuple[Offers, pd.Series]:
    """The same whole shelves in every week, scaled up to each week's turnover at base prices.

    Pinned offers can spend far more than others, so their shelves are all kept, as they are.
    """
    unit = offers.shelf.mask(offers.shelf == "", offers.key)
    is_pinned = offers.matches(pin.where for pin in rules.settings.prices.pin if pin.price)
    as_is = unit.isin(unit[is_pinned].unique())
    codes, units = pd.factorize(unit, sort=True)
    rank = np.random.default_rng(0).permutation(len(units))[codes]
    is_drawn = ~as_is & (rank < len(units) * _MOST_OFFERS / len(offers))
    turnover = offers.base_price * offers.demand.units(0.0)
    whole, drawn = (
        turnover.where(each, 0.0).groupby(number).transform("sum") for each in (~as_is, is_drawn)
    )
    scale = (whole / drawn).where(is_drawn & (drawn > 0), 1.0)
    kept = is_drawn | as_is
    scaled = {name: offers.frame[name] * scale for name in ("size", "capacity", "deal_charge")}
    sample = offers.replace(**scaled)[kept].renumbered()
    return sample, number[kept].reset_index(drop=True)


def _with_weekly_caps(offers: Offers, number: pd.Series, rules: Rules) -> tuple[Offers, Rules]:
    """Make each capped group a group of its own in each week."""
    budget, labels, caps = rules.settings.budget, {}, {}
    for column, by_label in budget.group_caps.items():
        name = f"{column} by week"
        labels[LABEL + name] = number.astype("str") + " " + offers.label(column)
        caps[name] = {
            f"{n} {label}": cap for n in number.unique() for label, cap in by_label.items()
        }
    budget = budget.model_copy(update={"group_caps": caps})
    return offers.replace(**labels), rules_of(rules.settings.model_copy(update={"budget": budget}))
