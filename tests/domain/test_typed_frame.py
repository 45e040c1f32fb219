import pandas as pd
import pytest

from alloc_lib.domain.offers import Offers
from alloc_lib.domain.sales import KeyLabels
from tests.pricing.offers import random_offers


def test_a_leftover_column_is_dropped_and_a_label_is_kept():
    offers = Offers(random_offers(0, 3).assign(scratch=1))
    assert "scratch" not in offers.frame
    assert offers.label("store").tolist() == ["0", "1", "2"]
    assert offers.pool.tolist() == ["all"] * 3


def test_a_missing_or_undeclared_column_is_refused_by_name():
    with pytest.raises(TypeError, match=r"Offers needs the columns \['size'\]"):
        Offers(random_offers(0, 3).drop(columns="size"))
    with pytest.raises(TypeError, match="declares no column 'prise'"):
        Offers(random_offers(0, 3)).replace(prise=1.0)
    with pytest.raises(TypeError, match="declares no column 'city'"):
        KeyLabels.require(pd.DataFrame({"key": ["a"], "city": ["York"]}))
