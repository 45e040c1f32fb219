"""The whole history, for work that sets no price: backtests, power and analysis."""

from datetime import date

from alloc_lib.campaign import Campaign
from alloc_lib.history import History, load_history
from alloc_lib.steps.neighbours import published_prices
from alloc_lib.steps.validate import simulated_until
from alloc_lib.store import Store


def whole_history(campaign: Campaign, store: Store, until: date | None = None) -> History:
    until = until or simulated_until(campaign, store)
    return load_history(campaign, published_prices(campaign, store), cutoff=until)
