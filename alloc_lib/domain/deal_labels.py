"""A period's deal, divided among values that differ between its rows, such as sales channels."""

import pandas as pd

from alloc_lib.domain.segments import LABEL, label_names
from alloc_lib.domain.typed_frame import Dates, Numbers, Texts, TypedFrame

_PERIOD = ["key", "date"]


class LabelledSales(TypedFrame):
    """One row for each key, period and value of the labels."""

    PREFIXES = (LABEL,)

    key = Texts()
    date = Dates()
    units = Numbers()
    takings = Numbers()
    markdown = Numbers()
    """The discounts given, by the rows' own base prices. It is zero if they have none."""

    def shares_of(self, periods: pd.DataFrame) -> pd.DataFrame:
        """key, date, the labels, and each value's `unit_share` and `spend_share` of its period.

        Args:
            periods: key, date and base_price. Within each, the largest spend comes first.
        """
        rows = periods[[*_PERIOD, "base_price"]].merge(self.frame, how="left", on=_PERIOD)

        def shares(*choices: pd.Series) -> pd.Series:
            """By the first of `choices` that has any weight in the period; else evenly."""
            found = pd.Series(float("nan"), rows.index)
            for weight in (*choices, pd.Series(1.0, rows.index)):
                weight = weight.fillna(0).round(9).clip(lower=0)
                total = weight.groupby([rows[name] for name in _PERIOD]).transform("sum")
                found = found.fillna(weight / total)
            return found

        units, labels = rows["units"], label_names(rows)
        below_base = units * rows["base_price"] - rows["takings"]
        found = rows[[*_PERIOD, *labels]].assign(
            unit_share=shares(units), spend_share=shares(rows["markdown"], below_base, units)
        )
        found = found.fillna(dict.fromkeys(labels, ""))
        return found.sort_values("spend_share", ascending=False, kind="stable")
