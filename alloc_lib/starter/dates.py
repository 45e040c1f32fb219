"""Finding the date of a sale: in one column, or split over year, month, week and day."""

import re
from dataclasses import replace

import pandas as pd

from alloc_lib.errors import DataError
from alloc_lib.history.files import FileFormat, names
from alloc_lib.history.files.values.date_spellings import period_number
from alloc_lib.starter import shapes
from alloc_lib.starter.guesses import MOSTLY, Guesses
from alloc_lib.wording import counted

_LONGEST_STEP = pd.Timedelta(days=14)
_YEAR_AND_WEEK = r"(?:19|20)\d\d([-/. _]?)([0-5]\d)"
_WEEKS_IN_YEAR = 53


def guess_dates(guesses: Guesses, form: FileFormat) -> pd.Series:
    """Set `date` and whatever it is read with, and return each row's."""
    data, table = guesses.data, guesses.table
    if "date" not in data:
        data["date"] = _whole_date(guesses, form) or _period_column(guesses)
    column = data["date"]
    texts = _distinct(guesses, column)
    if len(texts) and texts.map(period_number).notna().mean() > MOSTLY:
        form = _numbered(guesses, form, texts.map(period_number).dropna())
    elif not form.date_format:
        _refuse_months(guesses, column)
        if len(texts) and texts.str.fullmatch(_YEAR_AND_WEEK).all():
            data["date_format"] = f"%G{texts.iloc[0][4:-2]}%V"
            form = replace(form, date_format=data["date_format"])
    guesses.table = table.read_as(form)
    dates = guesses.table.dates(column)
    _require_weeks(guesses, dates)
    return dates


def _distinct(guesses: Guesses, column: str) -> pd.Series:
    texts = guesses.text(column).drop_duplicates()
    return texts[texts != ""]


def _whole_date(guesses: Guesses, form: FileFormat) -> str | None:
    """The likeliest column is not passed over for being ambiguous: the user must settle that."""
    named = guesses.named("date")

    def looks_dated(column: str) -> bool:
        texts = _distinct(guesses, column).head(20)
        if column not in named:
            return bool(texts.str.match(r"\d{1,4}[-/.]\w{1,9}[-/.]\d{2,4}\b").mean() > 0.5)
        is_long = texts.str.len().ge(5) & texts.str.contains(r"\d")
        return bool(is_long.mean() > 0.5 or (form.date_format and len(texts)))

    # A date of shipping or of launch is the last resort.
    others = sorted(set(guesses.free()) - set(named), key=guesses.table.columns.index)
    others.sort(key=lambda name: names.rules_out("date", name))
    found: dict[str, pd.Series] = {}
    for column in filter(looks_dated, named + others):
        try:
            dates = guesses.table.dates(column)
        except DataError:
            if not found and not guesses.figures(column).notna().any():
                return column
            continue
        if dates.notna().mean() >= MOSTLY and _has_weeks(dates):
            found[column] = dates
    if not found:
        return None
    best, *rest = found
    rivals = [
        {"date": name}
        for name in rest
        if not names.rules_out("date", name)
        and ((found[name] - found[best]).abs() > pd.Timedelta(days=7)).mean() > 1 - MOSTLY
    ]
    if rivals or names.rules_out("date", best):
        guesses.doubt("date", f"Is {best} the day of the sale?", *rivals)
    return best


def _period_column(guesses: Guesses) -> str:
    """With no usable column of whole dates: the finest part of a date, or what to refuse."""
    has_year_and_month = guesses.named("year") and guesses.named("month")
    days = [name for name in guesses.named("day") if guesses.figures(name).max() > 7]
    ordered = [*(days if has_year_and_month else []), *guesses.named("week"), *days]
    for column in [*ordered, *guesses.named("date"), *guesses.named("month")]:
        texts = _distinct(guesses, column)
        if texts.str.contains(r"\d").any() or texts.map(shapes.names_a_month).any():
            shapes.refuse_periods_as_columns(guesses.table)
            return column
    shapes.refuse_periods_as_columns(guesses.table)
    raise guesses.missing("date")


def _numbered(guesses: Guesses, form: FileFormat, numbers: pd.Series) -> FileFormat:
    """Numbers that start again each month or year need those columns beside them."""
    data, column = guesses.data, guesses.data["date"]
    years, months = guesses.named("year"), guesses.named("month")
    is_day = names.rank("day", column) is not None
    if names.rank("month", column) is not None:
        raise shapes.monthly(guesses.table, f"{column} numbers its months")
    if years and is_day and months and numbers.max() <= 31:
        data |= {"year": years[0], "month": months[0]}
        return replace(form, date_columns=(years[0], months[0], column))
    if years and not is_day and numbers.max() <= _WEEKS_IN_YEAR:
        data["year"] = years[0]
        if re.search("fiscal|fy|retail", names.words(f"{years[0]} {column}")):
            guesses.doubt("date", f"{column} is read as an ISO week. Does your year start then?")
        return replace(form, date_columns=(years[0], column))
    # In the file's order the count falls back to 1, and the weeks between were never seen.
    turns_year = (numbers.diff() < -40).any() and numbers.sort_values().diff().max() > 4
    restarts = (months or numbers.max() <= 7) if is_day else turns_year
    if restarts and numbers.max() <= _WEEKS_IN_YEAR:
        raise DataError(
            f"The count in column {column} of {guesses.table.name} starts again, and no column "
            "gives the year. Add one, or a column of whole dates."
        )
    if is_day:
        data["grain"] = "day"  # first_date counts in the campaign's periods
    return replace(form, period_days=1 if is_day else 7)


def _refuse_months(guesses: Guesses, column: str) -> None:
    texts = _distinct(guesses, column)
    # The first of each month reads just as well as the first twelve days of January.
    part = r"(0?[1-9]|1[0-2])"
    firsts = (rf"0?1[-/.]{part}[-/.]\d{{4}}.*", rf"{part}[-/.]0?1[-/.]\d{{4}}.*")
    is_first_days = any(texts.str.fullmatch(first).all() for first in firsts)
    if len(texts) > 2 and (is_first_days or texts.map(shapes.names_a_month).all()):
        example = " and ".join(texts[:2])
        raise shapes.monthly(guesses.table, f"{column} has one date a month, such as {example}")


def _step(dates: pd.Series) -> pd.Timedelta:
    return pd.Timedelta(dates.dropna().drop_duplicates().sort_values().diff().median())


def _has_weeks(dates: pd.Series) -> bool:
    return bool(_step(dates) <= _LONGEST_STEP)


def _require_weeks(guesses: Guesses, dates: pd.Series) -> None:
    table, column = guesses.table, guesses.data["date"]
    if dates.isna().all():
        raise guesses.missing("date", f"{column} holds no date that can be read.")
    count = counted(dates.nunique(), "date")
    span = f"{count} in {column}, {dates.min():%Y-%m-%d} to {dates.max():%Y-%m-%d}"
    if pd.Timedelta(days=28) <= _step(dates) <= pd.Timedelta(days=31):
        raise shapes.monthly(table, f"it has {span}")
    if not _has_weeks(dates):
        raise DataError(
            f"{table.name} has {span}. Planning needs some weeks of sales, by day or by week: "
            "export those."
        )
    if _step(dates) > pd.Timedelta(days=7):
        guesses.doubt("date", f"Many weeks have no row in {column}. Does a row cover only one?")
