"""Finding the columns that name what gets a price, and those that describe it."""

from contextlib import suppress

import numpy as np
import pandas as pd

from alloc_lib.campaign.data import PLAN_COLUMNS
from alloc_lib.domain.segments import key_ids
from alloc_lib.errors import DataError
from alloc_lib.history.files import names
from alloc_lib.history.sources.lookups import Joined
from alloc_lib.starter.guesses import Guesses, combined

_FILLED, _WELL_FILLED = 0.8, 0.95
_VAGUE_RANK = 2  # of a name that only mentions products
_MOST_ADDED_KEYS = 3
_MOST_CONTEXT_VALUES = 60
_MOST_NUMBERED_GROUPS = 30
_LEAST_PRICE_GAP = 0.02
_RECENT = pd.Timedelta(weeks=26)
# The share of weeks in which a segment must sell. A region is often only the customer's.
_LEAST_DENSITY = {"store": 0.07, "region": 0.5}


def named_segment(guesses: Guesses, dates: pd.Series) -> list[str]:
    """A place and a product, where the names show them and the cells allow."""
    products = [name for name in guesses.named("product") if _could_be_key(guesses, name)]

    def unfitness(name: str) -> tuple[object, ...]:
        """Of "product_type" and "product_detail", the finer one is the product."""
        rank = names.rank("product", name)
        has_gaps = (guesses.text(name) != "").mean() < _WELL_FILLED
        return rank == _VAGUE_RANK, has_gaps, rank, -guesses.groups([name]).max()

    products.sort(key=unfitness)
    segment = products[:1]
    for role in _LEAST_DENSITY:
        for name in guesses.named(role):
            if name not in segment and _could_be_key(guesses, name):
                if _is_dense(guesses, role, [name, *segment], dates):
                    return [name, *segment]
                if role == "store":
                    question = f"Each {name} sells too seldom. Should all have one price?"
                    guesses.doubt("segment", question, {"segment": [name, *segment]})
                    return segment
    return segment


def completed_segment(guesses: Guesses, dates: pd.Series, prices: pd.Series) -> list[str]:
    """Add the columns that tell apart what sells at different prices at the same time."""
    segment, logs = list(guesses.data["segment"]), pd.Series(np.log(prices.where(prices > 0)))
    figures = {*guesses.named("price"), *guesses.named("revenue"), *guesses.named("units")}
    free = [name for name in guesses.free() if name not in figures or guesses.is_text(name)]
    possible = [name for name in free if _could_be_added(guesses, name, dates)]
    for _ in range(_MOST_ADDED_KEYS):
        if not (added := _explains_prices(guesses, segment, possible, dates, logs)):
            break
        kinds = guesses.groups([added]).max()
        # A product makes its category needless.
        segment = [
            name
            for name in segment
            if names.rank("product", name) is None or guesses.groups([name, added]).max() > kinds
        ] + [added]
        region = segment[0] if names.rank("region", segment[0]) is not None else None
        if region and region not in possible and not _is_dense(guesses, "region", segment, dates):
            possible.append(segment.pop(0))  # it comes back if prices differ by region
    if not names.candidates("product", segment) and _has_repeats(guesses, segment, dates):
        # Products at one price show only in that each has one row for a date.
        texts = filter(guesses.is_text, possible)
        telling = [name for name in texts if not _has_repeats(guesses, [*segment, name], dates)]
        segment += telling[:1]
    if segment:
        return segment
    if dates.duplicated().any():
        others = ({"segment": [name]} for name in possible[:3])
        guesses.doubt("segment", "No column names a product. Are all rows of one?", *others)
    return [guesses.add_constant("product", "all")]


def guess_context(guesses: Guesses, source: Joined) -> list[str]:
    """Text that is fixed for a segment, and that gathers several segments together."""
    segment = guesses.data["segment"]
    keys = guesses.groups(segment)
    kinds = max(guesses.groups([name]).max() + 1 for name in segment)
    most = min(_MOST_CONTEXT_VALUES, kinds // 3 + 1)
    context = []
    for name in source.columns:
        if name in guesses.free() or name not in guesses.table.columns:
            try:
                values = source.text(name)
                is_text = 2 * source.numbers(name).count() < (values != "").sum()
            except DataError:
                continue
            is_fixed = combined(keys, values).max() == keys.max()
            if is_text and is_fixed and 1 < values.nunique() <= most:
                context.append(name)
    return context


def fixed_columns(guesses: Guesses, source: Joined) -> pd.DataFrame:
    """By key: the segment columns, and the names and codes that never change for a segment."""
    segment, constants = guesses.data["segment"], guesses.data.get("constants", {})
    keys = guesses.groups(segment).to_numpy()
    first_rows = np.unique(keys, return_index=True)[1]
    columns = {name: constants.get(name) or guesses.text(name)[first_rows] for name in segment}
    describing = [*guesses.free(), *guesses.data["context"], *guesses.data.get("substitutes", [])]
    for name in source.columns:
        if name in describing or name not in guesses.table.columns:
            with suppress(DataError):
                values = source.text(name)
                codes, labels = values.factorize()[0], values[first_rows]
                is_fixed = (codes == codes[first_rows][keys]).all()
                if is_fixed and (labels != "").mean() >= _WELL_FILLED and _is_label(name, labels):
                    columns[name] = labels
    table = pd.DataFrame(columns, index=first_rows, dtype="str")
    table = table[(table[segment] != "").all(axis=1)]
    return table.set_index(key_ids(table[segment]).astype("str"))


def _is_label(column: str, values: pd.Series) -> bool:
    """Text, or whole numbers that are few or named as codes; not a measure, such as an area."""
    figures = pd.to_numeric(values[values != ""], errors="coerce")
    if figures.isna().any():
        return True
    is_few = figures.nunique() <= _MOST_NUMBERED_GROUPS
    return bool((figures % 1 == 0).all() and (is_few or names.hints("code", column)))


def _has_repeats(guesses: Guesses, segment: list[str], dates: pd.Series) -> bool:
    return bool(combined(guesses.groups(segment), dates).duplicated().any())


def _could_be_key(guesses: Guesses, column: str) -> bool:
    """It is filled in, its values come again, and they are no measurements."""
    text = guesses.text(column)
    is_measured = (guesses.figures(column) % 1 > 0).mean() > 0.5 and text.nunique() > 20
    return bool(
        column not in PLAN_COLUMNS
        and (text != "").mean() >= _FILLED
        and text.nunique() <= len(text) / 2
        and not is_measured
    )


def _could_be_added(guesses: Guesses, column: str, dates: pd.Series) -> bool:
    """Not a promotion's name, which explains prices best of all, nor a part of the date."""
    if names.hints("never_key", column) and names.rank("product", column) is None:
        return False
    if not _could_be_key(guesses, column):
        return False
    return bool(combined(guesses.groups([column]), dates).nunique() > dates.nunique())


def _is_dense(guesses: Guesses, role: str, segment: list[str], dates: pd.Series) -> bool:
    """Whether the average segment sells in enough recent weeks. Its first column is a place."""
    if guesses.groups(segment[:1]).max() == 0:
        return True
    is_recent = dates > dates.max() - _RECENT
    keys, weeks = guesses.groups(segment)[is_recent], (dates.max() - dates[is_recent]).dt.days // 7
    return bool(weeks.groupby(keys).nunique().mean() >= _LEAST_DENSITY[role] * weeks.nunique())


def _explains_prices(
    guesses: Guesses, segment: list[str], possible: list[str], dates: pd.Series, logs: pd.Series
) -> str | None:
    """The column that accounts for most of the gaps between prices in one segment and period."""
    keys = guesses.groups(segment)
    periods = combined(keys, dates)
    if periods.duplicated(keep=False).mean() < 0.3:
        periods = combined(keys, (dates - dates.min()).dt.days // 7)
    periods = periods[logs.notna()]
    periods = periods[periods.duplicated(keep=False)]
    gaps = logs[periods.index] - logs[periods.index].groupby(periods).transform("mean")
    if len(gaps) < 0.1 * len(logs) or not gaps.std() > _LEAST_PRICE_GAP:
        return None
    explained = {}
    for name in possible:
        finer = guesses.groups([*segment, name])[gaps.index]
        left = gaps - gaps.groupby(finer).transform("mean")
        # Adjusted R squared: a finer key explains some of anything, by chance.
        if (freedom := len(gaps) - finer.nunique()) > len(gaps) / 4:
            explained[name] = 1 - (left**2).sum() / freedom / gaps.var()
    best = max(explained.values(), default=0.0)
    if best < 0.5:
        return None
    return min(
        (name for name in explained if explained[name] > best - 0.02),
        key=lambda name: (
            not (names.hints("code", name) or guesses.is_text(name)),
            guesses.groups([name]).max(),
        ),
    )
