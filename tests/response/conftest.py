import pytest

from alloc_lib.response import MODELS, train
from benchmarks.response.markets import SHAPES, grocer


@pytest.fixture(scope="session")
def market():
    return grocer(SHAPES["linear"], seed=7, stores=12, products=15, weeks=40)


@pytest.fixture(scope="session")
def models(market):
    return {kind: train(market.sales, kind) for kind in MODELS}


@pytest.fixture(scope="session")
def pooled(models):
    return models["pooled"]
