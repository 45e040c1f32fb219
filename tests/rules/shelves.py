"""A tiny chain whose products compete, planned under all the rules and by brute force."""

import itertools

import numpy as np
from scipy.special import expit

from alloc_lib.domain.offers import Offers
from alloc_lib.domain.pools import Pool
from alloc_lib.pricing.pool_prices import choose
from alloc_lib.rules import rules_of
from tests.rules.chains import GRIDS, chain, joint_prices, settings_of


def shelf_shortfall(seed):
    """The share of the best net gain that the plan misses."""
    random = np.random.default_rng([seed, 2])
    offers = chain(seed, stores=3, products=7).assign(weeks_on_deal=0, weeks_rested=np.nan)
    base, size, a, b = (offers[name].to_numpy() for name in ("base_price", "size", "a", "b"))
    store, at_base = offers["label:store"].to_numpy(), size * expit(a)
    same_store = np.equal.outer(store, store)
    share, power = at_base / (same_store @ at_base), random.uniform(0.2, 0.7)
    wear = random.uniform(0, 0.5, len(offers))
    offers = offers.assign(shelf=store, shelf_share=share, substitution=power, wear=wear)
    rules = {"price_together": "product", "min_discount": 0.1}
    rules |= [{"keep_order": "store"}, {}][seed % 2]
    rules |= [{"max_share_on_deal": 0.6, "share_within": "store"}, {}][seed // 2 % 2]
    budget = float(random.uniform(0.05, 0.25) * base @ at_base)
    settings = settings_of(rules, {"weekly": budget}, GRIDS[0])

    lines = list(offers.groupby("label:product").indices.values())
    ways = itertools.product(*(joint_prices(settings, offers.iloc[rows]) for rows in lines))
    price = np.array([sum(way, ()) for way in ways])[:, np.argsort(np.concatenate(lines))] / 100
    _, choice = choose(Offers(offers), rules_of(settings), Pool("all", budget))
    price = np.vstack([choice.ticks / 100, price])
    own = size * expit(a + b * (base - price))
    units = own * (1 + (share * (own / at_base - 1)) @ same_store) ** -power
    gain = (units - at_base - wear * at_base * (1 - price / base)).sum(axis=1)
    keeps = (units * (base - price)).sum(axis=1) <= budget
    if "keep_order" in rules:
        dearer, cheaper = np.nonzero(same_store & np.greater.outer(base, base))
        keeps &= (price[:, dearer] >= price[:, cheaper]).all(axis=1)
    if "max_share_on_deal" in rules:
        keeps &= ((price < base) * 1 @ same_store <= 0.6 * same_store.sum(axis=0)).all(axis=1)
    assert keeps[0]
    best = gain[keeps].max()
    return (best - gain[0]) / max(best, 1e-9)
