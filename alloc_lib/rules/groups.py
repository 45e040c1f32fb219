"""The groups of offers that a rule's columns make."""

from collections.abc import Sequence

import numpy as np

from alloc_lib.domain.offers import Offers
from alloc_lib.domain.segments import LABEL
from alloc_lib.domain.ties import Numbering


def groups_of(offers: Offers, columns: Sequence[str], by_date: bool = True) -> Numbering:
    """Offers are in one group if they share these columns' values, and their date."""
    keys = [*["date"] * by_date, *dict.fromkeys(LABEL + column for column in columns)]
    if not keys:
        return np.zeros(len(offers), dtype=np.int64)
    return offers.frame.groupby(keys, sort=False, dropna=False).ngroup().to_numpy()


def tied_groups(offers: Offers, columns: Sequence[str], by_date: bool = True) -> Numbering:
    """As `groups_of`, but a key with a blank, such as a product of no brand, stands alone."""
    group = groups_of(offers, columns, by_date)
    labels = offers.frame[[LABEL + column for column in dict.fromkeys(columns)]]
    if not (is_blank := labels.fillna("").eq("").any(axis=1)).any():
        return group
    return labels.groupby([group, offers.key.where(is_blank, "")], sort=False).ngroup().to_numpy()


def labels_within(offers: Offers, columns: Sequence[str], unit: str) -> list[str]:
    """The labels of `columns` whose values recur in several units, as products do in shops."""
    units = offers.label(unit)
    return [
        LABEL + column
        for column in dict.fromkeys(columns)
        if units.groupby(offers.label(column)).nunique().max() > 1
    ]
