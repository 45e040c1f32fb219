from functools import cache

import pytest

from alloc_lib.response import train
from benchmarks.response.markets import SHAPES, grocer


@pytest.fixture(scope="session")
def market():
    return grocer(SHAPES["linear"], seed=7, stores=12, products=15, weeks=40)


@pytest.fixture(scope="session")
def trained(market):
    """Gives the market's model of a kind. Each is trained once, and only if it is asked for."""
    return cache(lambda kind: train(market.sales, kind))


@pytest.fixture(scope="session")
def pooled(trained):
    return trained("pooled")
