"""The history summed up by an experiment's unit, such as a cinema or a store."""

import pandas as pd

from alloc_lib.campaign import Campaign
from alloc_lib.domain.segments import LABEL
from alloc_lib.history.history import History


def unit_history(history: History, unit: str) -> pd.DataFrame:
    """unit, date, units, spend, discount (as a share), and market_size where it is measured."""
    rows = history.rows
    # Units are numbered, since grouping millions of rows by text is slow and large.
    key_of_row, keys = pd.factorize(rows["key"])
    names = history.labels.set_index("key")[LABEL + unit].reindex(keys)
    unit_of_key, units = pd.factorize(names.where(names != ""), sort=True)
    sums = pd.DataFrame(
        {
            "unit": unit_of_key[key_of_row],
            "date": rows["date"],
            "units": rows["units"],
            "spend": (rows["base_price"] - rows["price"]) * rows["units"],
            "discount": 1 - rows["price"] / rows["base_price"],
        },
        copy=False,
    )
    how = {"units": "sum", "spend": "sum", "discount": "mean"}
    if "market_size" in rows:
        sums["market_size"], how["market_size"] = rows["market_size"], "sum"
    if (unit_of_key < 0).any():
        sums = sums[sums["unit"] >= 0]
    sums = sums.groupby(["unit", "date"], as_index=False).agg(how)
    return sums.assign(unit=units.take(sums["unit"].to_numpy(int)))


def unit_context(campaign: Campaign, history: History, unit: str) -> pd.DataFrame:
    """The context that belongs to a unit as a whole: a store's city, but not its products."""
    strata = [campaign.experiment.strata] if campaign.experiment else []
    names = [name for name in dict.fromkeys([*campaign.data.context, *strata]) if name]
    labels = history.labels.drop(columns="key").rename(columns=lambda n: n.removeprefix(LABEL))
    by_unit = labels.groupby(history.labels[LABEL + unit].to_numpy())
    fixed = [name for name in names if name != unit and by_unit[name].nunique().max() == 1]
    return by_unit[fixed].first()
