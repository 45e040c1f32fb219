"""The test's own books, from the export files and the shop's true regular prices."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import timedelta

from tests.live.world import CITY, UNIT_COST, days_from, week_of


@dataclass
class Tally:
    spend: float = 0.0
    by_city: Counter = field(default_factory=Counter)
    values: Counter = field(default_factory=Counter)
    """Units, revenue and margin."""

    def __add__(self, other):
        both = Tally(self.spend + other.spend, Counter(self.by_city), Counter(self.values))
        both.by_city.update(other.by_city)
        both.values.update(other.values)
        return both


def tally(rows, exports, weekly_rows):
    """What `rows` of the feed cost, and what the products in their week's export achieved."""
    total = Tally()
    for sale in rows:
        key = (sale.store, sale.product)
        week = [exports.get(day, {}).get(key) for day in days_from(week_of(sale.day), 7)]
        if not any(week):
            continue
        if ours := list(filter(None, week if weekly_rows else [week[sale.day.weekday()]])):
            # Only a premium that we set earns credit.
            least = min(0.0, *(each.base - each.price for each in ours))
            spend = max(sale.regular - sale.price, least) * sale.units
            total.spend += spend
            total.by_city[CITY[sale.store]] += spend
        margin = sale.price - UNIT_COST[sale.product]
        total.values.update(
            units=sale.units, revenue=sale.price * sale.units, margin=margin * sale.units
        )
    return total


def weeks_counted(budget, week):
    """The weeks whose spend counts against the limit of `week`, which is the last of them."""
    weeks = [week]
    while budget.get("total") is not None and (weeks[0] - budget["start"]).days % (
        7 * budget["weeks"]
    ):
        weeks.insert(0, weeks[0] - timedelta(7))
    return weeks


def broken_limits(total, budget, carried, has_ended, spent_before):
    """The words by which a notice must name each limit that `total` breaks."""
    over = 0.02
    caps = (budget.get("group_caps") or {}).get("city", {})
    broken = [f"cap for city {city}" for city in caps if total.by_city[city] > caps[city] + over]
    if budget.get("weekly") is not None:
        if total.spend > max(0, budget["weekly"] + carried) + over:
            broken.append("over its budget")
    elif budget.get("total") is not None:
        if spent_before + total.spend > max(0, budget["total"] + carried) + over:
            broken.append("over its total")
    elif has_ended and budget.get("min_profit") is not None:
        if total.values["margin"] < budget["min_profit"] - over:
            broken.append("under its floor")
    elif has_ended and total.values[budget["objective"]] < budget["min_roi"] * total.spend - over:
        broken.append("under its ROI floor")
    return broken


def price_faults(key, exported, rules):
    """How one exported price breaks the `[prices]` table, given its own base price."""
    store, product = key
    base, price = exported.base, exported.price
    labels = {"store": store, "product": product}
    if any(each.items() <= labels.items() for each in rules.get("exclude") or []):
        return ["excluded, and not at base price"] * (price != base)
    if pins := [pin for pin in rules.get("pin") or [] if pin["where"].items() <= labels.items()]:
        return ["not at its pin"] * (price != pins[-1]["price"])
    if price == base:
        return []
    endings = [round(100 * ending) for ending in rules["endings"]]
    faults = {
        "too deep": price < base * (1 - rules["max_discount"]) - 1e-9,
        "too dear": price > base * (1 + rules["max_premium"]) + 1e-9,
        "below cost": price < min(base, UNIT_COST[product]),
        "a wrong ending": endings and round(100 * price) % 100 not in endings,
    }
    return [fault for fault, is_there in faults.items() if is_there]
