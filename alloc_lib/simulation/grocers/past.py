"""What moves a grocer's sales apart from us: the weeks' demand, and the retailer's own deals.

Arrays run over weeks, stores, categories and products. An axis of length 1 stands for all.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

from alloc_lib.simulation.grocers.forms import Floats

Shape = tuple[int, int, int, int]

_DEPTHS = (0.1, 0.15, 0.2, 0.25, 0.3, 0.4)
_DEPTH_CHANCES = (0.15, 0.2, 0.25, 0.2, 0.12, 0.08)
_LENGTH_CHANCES = (0.4, 0.35, 0.25)
_CHAIN_DEAL_CHANCE, _STORE_DEAL_CHANCE = 0.115, 0.025
_STORE_TAKES_PART = 0.92
_PULL_OF_SLOW_WEEKS = 0.3
_DISPLAY_CHANCE_ON_DEAL, _DISPLAY_CHANCE_OFF_DEAL = 0.4, 0.03


def category_demand(shape: Shape, random: np.random.Generator) -> Floats:
    """In logs: each category's season, and the good and slow spells of it and of the market."""
    weeks, _, categories, _ = shape
    each = (1, categories, 1)
    year = np.arange(weeks).reshape(-1, 1, 1, 1) / 52 + random.random(each)
    season = random.uniform(0.03, 0.15, each) * np.sin(2 * np.pi * year)
    market = _autoregressive((weeks, 1, 1, 1), 0.5, 0.05, random)
    return season + market + _autoregressive((weeks, *each), 0.5, 0.05, random)


def drift(shape: Shape, random: np.random.Generator) -> Floats:
    """In logs: the slow changes of each store, product and segment."""
    weeks, stores, categories, products = shape
    of_store = _autoregressive((weeks, stores, 1, 1), 0.97, 0.05, random)
    of_product = _autoregressive((weeks, 1, categories, products), 0.97, 0.12, random)
    return of_store + of_product + _autoregressive(shape, 0.97, 0.1, random)


def retailers_deals(shape: Shape, demand: Floats, random: np.random.Generator) -> Floats:
    """Short deals, mostly chain-wide. More of them start when `demand` is low."""
    weeks, _, categories, products = shape
    pull = np.exp(-_PULL_OF_SLOW_WEEKS * (demand - demand.mean(0)) / demand.std())
    chain = _deals((weeks, 1, categories, products), _CHAIN_DEAL_CHANCE * pull, random)
    local = _deals(shape, _STORE_DEAL_CHANCE * pull, random)
    return np.maximum(chain * (random.random(shape) < _STORE_TAKES_PART), local)


def displays(discounts: Floats, random: np.random.Generator) -> NDArray[np.bool_]:
    """They come mostly with deals, and more with deep ones."""
    on_deal = _DISPLAY_CHANCE_ON_DEAL * np.sqrt(discounts / np.median(_DEPTHS))
    return random.random(discounts.shape) < np.maximum(on_deal, _DISPLAY_CHANCE_OFF_DEAL)


def _deals(shape: Shape, chance: Floats, random: np.random.Generator) -> Floats:
    """Each lasts one to three weeks, and is followed by at least one week at base price."""
    starts = random.random(shape) < chance
    depths = random.choice(_DEPTHS, shape, p=_DEPTH_CHANCES)
    lengths = 1 + random.choice(len(_LENGTH_CHANCES), shape, p=_LENGTH_CHANCES)
    discounts = np.zeros(shape)
    depth, weeks_left = np.zeros(shape[1:]), np.full(shape[1:], -1)
    for week in range(shape[0]):
        begins = starts[week] & (weeks_left < 0)
        depth = np.where(begins, depths[week], depth)
        weeks_left = np.where(begins, lengths[week], weeks_left)
        discounts[week] = depth * (weeks_left > 0)
        weeks_left -= 1
    return discounts


def _autoregressive(
    shape: Shape, persistence: float, sd: float, random: np.random.Generator
) -> Floats:
    shocks = random.normal(0, sd, shape)
    shocks[1:] *= np.sqrt(1 - persistence**2)
    return lfilter([1], [1, -persistence], shocks, axis=0)
