"""Whether an experiment's unit puts segments that compete into different groups."""

import pandas as pd

from alloc_lib.campaign.data import DataLayout
from alloc_lib.domain.segments import LABEL
from alloc_lib.history.files import names
from alloc_lib.wording import counted

_HARM = (
    "What B takes from A then inflates the lift, and each group's forecast takes the other's "
    "prices as base prices."
)


def split_shelf_warning(data: DataLayout, labels: pd.DataFrame, unit: str) -> str | None:
    """`labels` has the columns of `KeyLabels`. None if nothing suggests that shelves are split."""
    labels = labels.filter(regex=f"^{LABEL}").rename(columns=lambda name: name.removeprefix(LABEL))
    if not {unit, *data.segment, *(data.substitutes or ())} <= set(labels.columns):
        return None  # they were read before the campaign named these columns
    if data.substitutes is None:
        return _caution(data, labels, unit)
    values = _values_on_each(labels, list(data.substitutes))
    if not (split := int((values[unit] > 1).sum())):
        return None
    whole = labels.loc[:, values.max() <= 1].nunique()
    remedy = "No column keeps shelves whole, so read the lift as an upper bound."
    if len(whole) and whole.max() > 1:
        remedy = f"The unit {whole.idxmax()}, with {counted(whole.max(), 'value')}, splits none."
    return (
        f"The unit {unit} splits {split:,} of {len(values):,} shelves: segments that compete, by "
        f"[data] substitutes, can fall in different groups. {_HARM} {remedy}"
    )


def _caution(data: DataLayout, labels: pd.DataFrame, unit: str) -> str | None:
    """Without `substitutes`, only the columns' names tell a product from a place."""
    if names.names_a_place(unit) or names.rank("category", unit) is not None:
        return None
    places = [name for name in data.segment if names.names_a_place(name)]
    is_product = bool(places) or names.rank("product", unit) is not None
    if not is_product or _values_on_each(labels, places)[unit].max() < 2:
        return None
    where = f" in one {' and '.join(places)}" if places else ""
    safer = f"use {places[0]} as the unit" if places else "use a category as the unit"
    return (
        f"The values of {unit} seem to be sold side by side{where}. If they compete, what B takes "
        f"from A inflates the lift. Set [data] substitutes to have that checked, or {safer}."
    )


def _values_on_each(labels: pd.DataFrame, shared: list[str]) -> pd.DataFrame:
    """For each set of keys that agree in `shared`, how many values each column has."""
    return labels.groupby(labels.groupby(shared).ngroup() if shared else labels.index * 0).nunique()
