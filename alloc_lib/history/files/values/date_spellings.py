"""What one date's text could mean. The choice among its meanings is the whole column's."""

import re
import unicodedata
from datetime import date, datetime, timedelta

CERTAIN, DAY_FIRST, MONTH_FIRST, YEAR_FIRST = "certain", "day", "month", "year"
Meanings = dict[str, date | None]  # by order of the parts; None where that order gives no date

# English, German, French, Spanish, Italian, Portuguese and Dutch, without accents.
_MONTHS = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_WEEKDAY = r"(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?"
_FILLER = re.compile(rf"\b(?:{_WEEKDAY}|of|de)\b|(?<=\d)(?:st|nd|rd|th|er)\b")
_THREE_NUMBERS = re.compile(r"(\d{1,4}) ?([-/. ]) ?(\d\d?) ?\2 ?(\d{1,4})\.?", re.ASCII)
_EAST_ASIAN = re.compile(r"(\d{4}) ?[年년] ?(\d\d?) ?[月월] ?(\d\d?) ?[日일]?")
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)(?:t?[0-2]\d[0-5]\d[0-5]\d)?")
_ISO_WEEK = re.compile(r"(\d{4})[- ]?w(\d\d?)(?:-([1-7]))?")
_SERIAL_ZERO = date(1899, 12, 30)
_SERIALS = range(29_221, 73_051)  # 1980 to 2099; any other number is no spreadsheet date
_CENTURY_PIVOT = 69  # as strptime has it


def meanings(text: str) -> Meanings:
    """The dates that `text`, which has no time of day, can stand for."""
    text = unicodedata.normalize("NFKC", text).casefold()
    text = _FILLER.sub("", text).strip(" ,.'()")
    if found := _THREE_NUMBERS.fullmatch(text):
        first, _, second, third = found.groups()
        if len(first) == 4:
            return _certain(_date(first, second, third))
        orders = {DAY_FIRST: _date(third, second, first), MONTH_FIRST: _date(third, first, second)}
        return orders | ({YEAR_FIRST: _date(first, second, third)} if len(third) <= 2 else {})
    if found := _COMPACT.fullmatch(text) or _EAST_ASIAN.fullmatch(text):
        return _certain(_date(*found.groups()))
    if found := _ISO_WEEK.fullmatch(text):
        try:
            return _certain(date.fromisocalendar(*map(int, found.groups("1"))))
        except ValueError:
            return {}
    if (found := re.fullmatch(r"(\d{5})(?:[.,]\d+)?", text)) and int(found[1]) in _SERIALS:
        return _certain(_SERIAL_ZERO + timedelta(int(found[1])))
    return _certain(_with_month_name(text))


def by_pattern(text: str, pattern: str) -> date | None:
    """Read `text`, which has no time of day, by a strptime pattern that may have one."""
    pattern = re.sub(r"(T|,? +|_)%[HI]:%M(:%S([.,]%f)?)?( ?%p)?( ?(%[zZ]|Z|UTC))?", "", pattern)
    if "%V" in pattern:
        pattern = pattern.replace("%Y", "%G")
    if re.search("%[UVW]", pattern) and not re.search("%[aAuwd]", pattern):
        # Without a weekday, strptime ignores the week and answers 1 January.
        text, pattern = f"{text} {0 if '%U' in pattern else 1}", f"{pattern} %w"
    try:
        return datetime.strptime(text, pattern).date()  # noqa: DTZ007
    except (ValueError, re.error):
        return None


def period_number(text: str) -> int | None:
    """12 for "12", "12.0", "W12" or "Week 12"."""
    found = re.fullmatch(r"(?:(?:w|wk|week|kw|day)[ _-]?)?(\d{1,4})(?:[.,]0+)?", text.casefold())
    return int(found[1]) if found else None


def _certain(day: date | None) -> Meanings:
    return {CERTAIN: day} if day else {}


def _date(year: str, month: str | int, day: str) -> date | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    century = 0 if len(year) == 4 else 2000 if int(year) < _CENTURY_PIVOT else 1900
    try:
        return date(century + int(year), int(month), int(day))
    except ValueError:
        return None


def _with_month_name(text: str) -> date | None:
    text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", text))
    words, numbers = re.findall(r"[^\W\d]+", text), re.findall(r"\d+", text)
    if len(words) != 1 or len(words[0]) < 3 or len(numbers) != 2:
        return None
    months = [month for month, names in enumerate(_MONTHS, 1) if f" {words[0]}" in f" {names}"]
    if len(months) != 1:
        return None
    year, day = numbers if len(numbers[0]) == 4 else reversed(numbers)
    return _date(year, months[0], day)
