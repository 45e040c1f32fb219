"""A region's public holidays, and the peaks of retail trade that go with them."""

import re
from datetime import date, timedelta
from typing import NamedTuple

import pandas as pd

_ESTIMATED = re.compile(r" \(estimated\)$")
_IN_LIEU = re.compile(r" \([^()]*(observed|substituted)[^()]*\)$")
_DAYS_TO_EASTER = {"Easter Sunday": 0, "Good Friday": 2, "Easter Monday": -1}


class Holiday(NamedTuple):
    date: date
    name: str
    in_lieu: bool = False


def public_holidays(region: str, years: range) -> list[Holiday]:
    """Names are in English, whatever the machine's locale."""
    import holidays

    country, _, subdivision = region.partition("-")
    known = holidays.country_holidays(country)
    # With no language, or one that it lacks, the package follows the environment's.
    language = "en_US" if "en_US" in known.supported_languages else known.default_language
    calendar = holidays.country_holidays(country, subdivision or None, years, language=language)
    found = [
        Holiday(day, _ESTIMATED.sub("", _IN_LIEU.sub("", name)), bool(_IN_LIEU.search(name)))
        for day in calendar
        for name in calendar.get_list(day)
    ]
    for year in years:
        days = {name: day for day, name, in_lieu in found if day.year == year and not in_lieu}
        found += [peak for peak in _retail_peaks(year, days) if peak.name not in days]
    return sorted(found)


def _retail_peaks(year: int, days: dict[str, date]) -> list[Holiday]:
    """Where Christmas or Easter is kept, these move sales though they are no days off."""
    christmas = days.get("Christmas Day")
    # The country's own holidays tell an Orthodox Easter from a Western one.
    easters = [days[name] + timedelta(gap) for name, gap in _DAYS_TO_EASTER.items() if name in days]
    peaks = []
    if christmas and christmas.month == 12:
        easters.append((pd.Timestamp(year, 1, 1) + pd.offsets.Easter()).date())
        thanksgiving = pd.Timestamp(year, 11, 1) + pd.offsets.WeekOfMonth(week=3, weekday=3)
        peaks.append(Holiday(thanksgiving.date() + timedelta(1), "Black Friday"))
        peaks.append(Holiday(date(year, 12, 24), "Christmas Eve"))
    return peaks + [Holiday(day, "Easter Sunday") for day in easters[:1]]
