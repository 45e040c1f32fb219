import re
from datetime import UTC, date, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from alloc_lib.errors import DataError
from tests.history.files.samples import column, iso


def dates(cells, **keys):
    return iso(column(cells, **keys).dates("x"))


@pytest.mark.parametrize(
    "cell",
    [
        *["2024-01-15", "2024/1/15", "2024.01.15", "20240115", 20240115, "2024年1月15日"],
        *["15/01/2024", "1/15/2024", "15.1.2024", "15. 1. 2024", "1/15/24", "2024-W03"],
        *["15 Jan 2024", "15-JAN-24", "15JAN2024", "Monday, January 15th, 2024", "2024-Jan-15"],
        *["15. Januar 2024", "15 janv. 2024", "15 de enero de 2024", "Mon 15/01/2024"],
        *["2024-01-15T23:59:59.999", "1/15/2024 11:05 PM", "Mon Jan 15 10:00:00 2024"],
        *["45306", 45306.75, "1705312800", 1705312800000, "2024-01-15T23:00:00-05:00"],
        *[date(2024, 1, 15), pd.Timestamp("2024-01-15 18:30")],
    ],
)
def test_spellings(cell):
    assert dates([cell]) == ["2024-01-15"]


@pytest.mark.parametrize(
    "cell", ["", "n/a", "2024-02-30", "31/31/2024", "2024-01", "Jan 2024", "7"]
)
def test_what_is_no_date_is_unreadable(cell):
    assert dates([cell, "2024-01-15"]) == [None, "2024-01-15"]


def test_one_cell_shows_the_order_of_all():
    assert dates(["01/02/2024", "13/02/2024"]) == ["2024-02-01", "2024-02-13"]
    assert dates(["01/02/2024", "02/13/2024"]) == ["2024-01-02", "2024-02-13"]
    assert dates(["15/01/24", "03/02/24"]) == ["2024-01-15", "2024-02-03"]


@pytest.mark.parametrize(
    ("cells", "pattern", "right"),
    [
        (["01/02/2024 9:30", "03/02/2024"], "%d/%m/%Y", ["2024-02-01", "2024-02-03"]),
        (["01-02-2024"], "%m-%d-%Y", ["2024-01-02"]),
        (["24/01/15", "24/01/16"], "%y/%m/%d", ["2024-01-15", "2024-01-16"]),
        (["13/02/2024", "02/13/2024"], "%d/%m/%Y", ["2024-02-13", None]),
        (["202403", "202501"], "%G%V", ["2024-01-15", "2024-12-30"]),
        ([date(2024, 2, 1), "13/01/2024"], "%d/%m/%Y", ["2024-02-01", "2024-01-13"]),
    ],
)
def test_doubt_is_refused_with_a_pattern_that_settles_it(cells, pattern, right):
    with pytest.raises(DataError, match=rf"query row 1.*\[data\] date_format.*{pattern}"):
        dates(cells)
    assert dates(cells, date_format=pattern) == right


def test_a_pattern_that_the_column_contradicts_is_refused():
    with pytest.raises(DataError, match=r'"02/13/2024" at query row 2.*does not fit'):
        dates(["01/02/2024", "02/13/2024"], date_format="%d/%m/%Y")


def test_a_pattern_leaves_alone_dates_that_need_none():
    assert dates(["2024-02-01", "15.02.2024"], date_format="%m/%d/%Y") == [
        "2024-02-01",
        "2024-02-15",
    ]


def test_numbered_periods_need_a_first_date():
    with pytest.raises(DataError, match=r"\[data\] first_date"):
        dates(["1", "2"])
    first = date(2024, 1, 1)
    assert dates(["1", "3.0", "Week 54", "1.5", ""], first_date=first) == [
        *["2024-01-01", "2024-01-15", "2025-01-06", None, None]
    ]
    assert dates([1, 3], first_date=first, period_days=1) == ["2024-01-01", "2024-01-03"]


def test_only_times_with_an_offset_move_into_the_zone():
    cells = ["2024-01-15T02:00:00Z", "2024-01-15 02:00", "1/15/2024 12:30 AM +0100", "2024-01-15"]
    assert dates(cells, timezone="America/New_York") == ["2024-01-14", "2024-01-15"] * 2


def test_dates_stored_as_midnight_utc_keep_their_day():
    cells = pd.to_datetime(["2024-01-15", "2024-01-16"], utc=True)
    assert dates(cells, timezone="America/New_York") == ["2024-01-15", "2024-01-16"]


@pytest.mark.slow
@settings(derandomize=True, database=None, deadline=None, max_examples=150)
@given(
    first=st.dates(date(1995, 1, 1), date(2040, 1, 1)),
    steps=st.lists(st.integers(0, 700), min_size=1),
    day=st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m/%d/%y", "%y-%m-%d"])
    | st.sampled_from(["%Y-%m-%d", "%Y%m%d", "%d-%b-%y", "%A, %B %d, %Y"]),
    time=st.sampled_from(["", " %H:%M", "T%H:%M:%S", " %I:%M:%S %p"]),
    padded=st.booleans(),
)
def test_any_style_is_read_rightly_or_refused_until_stated(first, steps, day, time, padded):
    days = [first + timedelta(step) for step in steps]
    cells = [each.strftime(day + time) for each in days]
    if not padded and day.endswith("/%Y"):
        cells = [re.sub(r"\b0(\d/)", r"\1", cell) for cell in cells]
    right = [each.isoformat() for each in days]
    assert dates(cells, date_format=day + time) == right
    try:
        unaided = dates(cells)
    except DataError:
        assert "%y" in day or ("/" in day and all(each.day <= 12 for each in days))
    else:
        assert unaided == right


@pytest.mark.slow
@settings(derandomize=True, database=None, deadline=None)
@given(
    seconds=st.lists(st.integers(10**9, 19 * 10**8), min_size=1),
    quarter_hours=st.integers(-48, 56),
    zone=st.sampled_from(["UTC", "America/New_York", "Asia/Kathmandu", "Pacific/Auckland"]),
)
def test_zones_agree_with_the_standard_library(seconds, quarter_hours, zone):
    moments = [datetime.fromtimestamp(each | 1, UTC) for each in seconds]  # odd: never midnight
    right = [each.astimezone(ZoneInfo(zone)).date().isoformat() for each in moments]
    offset = timezone(timedelta(minutes=15 * quarter_hours))
    assert dates([each.astimezone(offset).isoformat() for each in moments], timezone=zone) == right
    assert dates(moments, timezone=zone) == right
