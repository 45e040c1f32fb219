"""Each row's price paid and base price. Either one, with the discount, gives the other."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from alloc_lib.campaign.data import Data, DiscountForm
from alloc_lib.errors import DataError
from alloc_lib.history.sources.lookups import Joined
from alloc_lib.history.sources.refusals import refuse_rows

RELATIVE_FORMS = ("share", "percent")
_STRAY_SHARE = 0.1
_ROUNDED_SHARE = 0.005  # a discount is usually written to the whole per cent


@dataclass(frozen=True)
class Discounts:
    """A column of discounts, and how it is read."""

    figures: pd.Series
    """Shares, money or prices, by the form; 0 where there was no discount."""
    form: DiscountForm
    units: pd.Series

    def taken_off(self, base: pd.Series) -> pd.Series:
        if self.form == "price":
            return self.figures.mask(self.figures == 0, base)
        if self.form in RELATIVE_FORMS:
            return (base * (1 - self.figures)).round(8)
        return (base - self._money_off_one()).round(8)

    def undone(self, paid: pd.Series) -> pd.Series:
        if self.form == "price":
            return self.taken_off(paid)
        if self.form in RELATIVE_FORMS:
            return (paid / (1 - self.figures)).round(8)
        return (paid + self._money_off_one()).round(8)

    def _money_off_one(self) -> pd.Series:
        if self.form == "per_unit":
            return self.figures
        return (self.figures / self.units.abs()).mask(self.figures == 0, 0.0)


def row_prices(data: Data, source: Joined, rows: pd.DataFrame, tick: float) -> pd.DataFrame:
    """`price`, and `base_price` unless it is to be inferred.

    Args:
        rows: The key, source_date and units of each of the source's rows.
    """

    def per_unit(price: str | None, takings: str | None) -> pd.Series | None:
        if takings:
            return source.numbers(takings) / rows["units"]
        return source.numbers(price) if price else None

    paid = per_unit(data.price, data.revenue)
    base = per_unit(data.base_price, data.gross_revenue)
    if data.cost:
        assert paid is not None
        base = paid + _cost(source, data.cost)
    elif data.discount:
        form = data.discount_as or share_or_percent(source, data.discount)
        discounts = Discounts(discount_figures(source, data.discount, form), form, rows["units"])
        if paid is not None:
            base, regular = discounts.undone(paid), nearby_regular_price(paid, discounts, rows)
            if _is_before_discount(paid, base, regular, tick):
                _note_list_price(data, source)
                paid, base = None, paid
            elif form in RELATIVE_FORMS:
                # Undoing a rounded discount on a rounded price misses the base price slightly.
                miss = (discounts.taken_off(regular) - paid).abs()
                base = base.mask(miss <= tick / 2 + _ROUNDED_SHARE * regular, regular)
        if paid is None:
            assert base is not None
            paid = discounts.taken_off(base)
    return pd.DataFrame({"price": paid} | ({} if base is None else {"base_price": base}))


def discount_figures(source: Joined, column: str, form: DiscountForm) -> pd.Series:
    """The column without its signs, and with percentages as shares. A blank is no discount."""
    text = source.text(column)
    figures = source.numbers(column).abs().mask(text.isin(["", "-"]), 0.0)
    has_percent_sign = text.str.contains("%")  # the reader has made shares of these
    if form == "percent":
        return figures.where(has_percent_sign, figures / 100)
    if form != "share":
        cause = f'{column} is a percentage, but [data] discount_as is "{form}"'
        refuse_rows(source.main, has_percent_sign, cause, 'Set it to "percent".')
    return figures


def share_or_percent(source: Joined, column: str) -> DiscountForm:
    """How a column of relative discounts is written, judged from all its cells."""
    figures = source.numbers(column).abs()
    figures = figures[(figures > 0) & ~source.text(column).str.contains("%")]
    if len(figures) and (figures == 1).all():
        raise DataError(
            f"{column} in {source.main.name} holds only 0 and 1, so it says whether there was a "
            "discount, and not how deep. Name another column as [data] discount or, if these are "
            'discounts of 1%, set discount_as = "percent".'
        )
    if not (figures > 1).mean() > _STRAY_SHARE:
        return "share"
    if (figures < 1).mean() > _STRAY_SHARE and not figures.between(1, 5, "neither").any():
        refuse_rows(
            source.main,
            figures.reindex(range(len(source.main))) < 1,
            f"{column} looks like a share here, but like a percentage in other rows",
            'Write them alike, or set [data] discount_as = "percent".',
        )
    return "percent"


def _cost(source: Joined, column: str) -> pd.Series:
    written = source.text(column)
    refuse_rows(
        source.main,
        written.str.contains("%"),
        f"{column} is a percentage, but [data] cost is the money off one unit",
        "Name it as discount instead.",
    )
    return source.numbers(column).mask(written == "", 0.0)  # how most exports write no discount


def nearby_regular_price(price: pd.Series, discounts: Discounts, rows: pd.DataFrame) -> pd.Series:
    """The key's latest price without a discount or, failing that, its next."""
    ordered = rows.assign(price=price.where(np.isfinite(price) & (discounts.figures == 0)))
    ordered = ordered.sort_values(["source_date", "price"])
    by_key = ordered.groupby("key", observed=True)["price"]
    return by_key.ffill().fillna(by_key.bfill()).reindex(rows.index)


def _is_before_discount(
    price: pd.Series, undone: pd.Series, regular: pd.Series, tick: float
) -> bool:
    """A price paid falls when there is a discount. One that stays put is the list price."""
    is_discounted = (undone - price > tick) & regular.notna()
    stays = is_discounted & ((price - regular).abs() < tick / 2)
    return bool(2 * stays.sum() > is_discounted.sum())


def _note_list_price(data: Data, source: Joined) -> None:
    key, meant = ("price", "base_price") if data.price else ("revenue", "gross_revenue")
    cause = f"{getattr(data, key)} does not fall when {data.discount} shows a discount"
    remedy = f"Under [data], name it as {meant} in place of {key}."
    if data.query:  # each run fetches other weeks, and so might judge otherwise
        raise DataError(f"In {source.main.name}, {cause}, so it is not what was paid. {remedy}")
    source.notes.append(f"{cause}, so the discount is taken off it. {remedy}")
