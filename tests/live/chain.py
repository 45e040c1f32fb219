"""The test's own tally of the `[rules]`, from the export files and the shop's true sales."""

from collections import Counter, defaultdict
from datetime import timedelta
from itertools import permutations

from hypothesis import strategies as st

from tests.live.world import CITY, DAY, days_from, week_of

WEEK = timedelta(7)
TIES = {
    "price_together": [["city", "product"], ["product"], ["store"]],
    "keep_order": [["store"], ["city"]],
    "min_discount": [0.1, 0.15],
    "max_share_on_deal": [0.25, 0.5, 0.75],
    "max_daily_changes": [0.1, 0.25],
}
"""The rules that may be edited in mid-week, with their values."""
TURNS = {"max_weeks_on_deal": [1, 2, 3], "rest_weeks": [2, 3]}

mixtures = st.fixed_dictionaries(
    {key: st.sampled_from([*values, None]) for key, values in (TIES | TURNS).items()}
    | {"share_within": st.sampled_from([["store"], ["city"], None])}
).map(lambda rules: rules | {"share_within": rules["max_share_on_deal"] and rules["share_within"]})
edits = st.sampled_from(
    [{key: value} for key, values in TIES.items() for value in values]
    + [{"price_together": None}, {"keep_order": None}]
)


class ChainTally:
    def __init__(self):
        self.counts = Counter()
        self._earlier_deals = {}
        """By weekly plan: the keys on deal in each earlier week, when it was first exported."""

    def check(self, operation, before, earlier_exports):
        rules = {key: value for key, value in operation.document.get("rules", {}).items() if value}
        for day, prices in operation.exports.items():
            if not rules or prices == before.get(day) or operation.is_barred(day):
                continue
            revision = operation.store.revisions.get(next(iter(prices.values())).revision)
            is_apart = any(each.pins_stand_apart for each in revision.summary.pools)
            table = operation.document["prices"]
            pins = {
                key for key in prices if _picked(key, [p["where"] for p in table.get("pin") or []])
            }
            excluded = {key for key in prices if _picked(key, table.get("exclude") or [])}
            tied = {key: each for key, each in prices.items() if not (is_apart and key in pins)}
            deals = {key for key, each in prices.items() if each.price < each.base}
            if revision.weekly_id not in self._earlier_deals:
                self._earlier_deals[revision.weekly_id] = _deals_by_week(
                    earlier_exports | operation.exports
                )
            faults = [
                *_split_lines(rules, {key: tied[key] for key in tied.keys() - excluded}, table),
                *_inversions(rules, tied),
                *_too_many_deals(rules, prices, deals, deals & tied.keys()),
                *(
                    f"{key} is too shallow"
                    for key in deals - pins
                    if prices[key].price
                    > prices[key].base * (1 - rules.get("min_discount", 0)) + 1e-9
                ),
                *_out_of_turn(
                    rules,
                    deals - pins,
                    week_of(day),
                    self._earlier_deals[revision.weekly_id],
                    operation.world,
                ),
            ]
            assert not faults, (day, rules, faults, prices)
            self.counts.update(f"days under {key}" for key in rules if deals)
            self.counts["days with pins apart"] += is_apart
            self._check_changes(rules, revision, operation.exports, before, day)

    def _check_changes(self, rules, revision, exports, before, day):
        """Of a new readjustment that replaces the prices of the day before's."""
        share, old, eve = rules.get("max_daily_changes"), before.get(day), revision.first_day - DAY
        if not (share and old) or revision.is_weekly or week_of(eve) != revision.week:
            return
        if {each.revision for each in old.values()} != {
            each.revision for each in exports.get(eve, {}).values()
        }:
            return
        if all(each.price == each.base for each in old.values()) or revision.id in self._seen(
            before
        ):
            return
        new = exports[day]
        changed = sum(
            new[key].price != old[key].price for key in old if new[key].base == old[key].base
        )
        is_over = changed > share * len(new)
        self.counts[f"readjusted days {'over' if is_over else 'within'} max_daily_changes"] += 1
        assert not is_over or "more than [rules] max_daily_changes" in revision.summary.explain()

    @staticmethod
    def _seen(exports):
        return {each.revision for prices in exports.values() for each in prices.values()}


def _labels(key):
    return {"store": key[0], "product": key[1], "city": CITY[key[0]]}


def _picked(key, selectors):
    return any(each.items() <= _labels(key).items() for each in selectors)


def _groups(keys, columns):
    groups = defaultdict(list)
    for key in keys:
        groups[tuple(_labels(key)[column] for column in columns)].append(key)
    return groups.values()


def _split_lines(rules, prices, table):
    step = 0.5 if table["endings"] else 0.01
    for group in _groups(prices, rules["price_together"]) if "price_together" in rules else ():
        for one, other in permutations((prices[key] for key in group), 2):
            rounding = (step / one.base + step / other.base) / 2 * (one.base != other.base)
            is_apart = abs(one.price / one.base - other.price / other.base) > rounding + 1e-9
            if is_apart or (one.price < one.base) != (other.price < other.base):
                yield f"{group} is split"


def _inversions(rules, prices):
    for group in _groups(prices, rules["keep_order"]) if "keep_order" in rules else ():
        for one, other in permutations(group, 2):
            if prices[one].base > prices[other].base and prices[one].price < prices[other].price:
                yield f"{one} is cheaper than {other}"


def _too_many_deals(rules, prices, deals, chosen):
    for group in _groups(prices, rules.get("share_within", [])):
        most = rules.get("max_share_on_deal", 1) * len(group)
        if len(deals.intersection(group)) > most and chosen.intersection(group):
            yield f"too many of {group} are on deal"


def _deals_by_week(exports):
    deals = defaultdict(set)
    for day, prices in exports.items():
        deals[week_of(day)] |= {key for key, each in prices.items() if each.price < each.base}
    return deals


def _out_of_turn(rules, deals, week, earlier, world):
    run, rest = rules.get("max_weeks_on_deal"), rules.get("rest_weeks", 0)
    # The shop's own deal in between makes two of ours into one run.
    is_bridged = (world.own_deals | world.gifts).intersection(days_from(week - WEEK, 7))
    for key in deals:
        was_on = [key in earlier[week - back * WEEK] for back in range(1, 5)]
        if run and all(was_on[:run]):
            yield f"{key} runs too long"
        if not was_on[0] and any(was_on[:rest]) and not is_bridged:
            yield f"{key} has not rested"
