import pandas as pd
import pytest

from alloc_lib.campaign.data import DataLayout
from alloc_lib.history.split_shelves import split_shelf_warning

LABELS = pd.DataFrame(
    {"store": store, "city": city, "product": product, "brand": product[0], "category": category}
    for store, city in [("1", "York"), ("2", "York"), ("3", "Bath")]
    for product, category in [("a1", "tea"), ("b1", "tea"), ("a2", "jam"), ("a3", "jam")]
).add_prefix("label:")


def warning(unit, substitutes, segment=("store", "product"), labels=LABELS):
    roles = {name: name for name in ("date", "units", "price")}
    data = DataLayout(grain="week", segment=segment, substitutes=substitutes, **roles)
    return split_shelf_warning(data, labels, unit)


@pytest.mark.parametrize("substitutes", [None, ["store", "category"]])
@pytest.mark.parametrize("unit", ["store", "city", "category"])
def test_a_unit_of_whole_shelves_passes(unit, substitutes):
    assert warning(unit, substitutes) is None


@pytest.mark.parametrize(
    ("unit", "substitutes", "split", "remedy"),
    [
        ("product", ["store", "category"], "6 of 6", "The unit store, with 3 values"),
        ("brand", ["store", "category"], "3 of 6", "The unit store, with 3 values"),
        ("store", ["city"], "1 of 2", "The unit city, with 2 values"),
        ("store", [], "1 of 1", "No column keeps shelves whole"),
    ],
)
def test_a_split_is_counted_and_a_better_unit_is_named(unit, substitutes, split, remedy):
    text = warning(unit, substitutes)
    assert f"splits {split} shelves" in text
    assert remedy in text


def test_without_substitutes_products_side_by_side_get_a_caution():
    assert "use store as the unit" in warning("brand", None)
    assert "If they compete" in warning("product", None, segment=["product"])
    assert warning("product", None, labels=LABELS[LABELS["label:product"] == "a1"]) is None
