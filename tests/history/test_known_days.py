"""Validation on a simulated shop's holidays, events, and the peaks and closures of every year."""

from datetime import date

import pandas as pd
import pytest

from alloc_lib.history import inspect_history, load_history
from tests.shop import WEEK, Shop, days

CHRISTMAS_WEEK, QUIET_WEEK = WEEK - days(7), date(2024, 12, 9)
YEAR_BEFORE = date(2023, 12, 25)


def on(shop, first, count=7):
    return pd.to_datetime(shop.rows["date"]).dt.date.between(first, first + days(count - 1))


def scale(shop, first, factor, count=7, column="units"):
    values = shop.rows[column]
    shop.save(shop.rows.assign(**{column: values.mask(on(shop, first, count), values * factor)}))


def close(shop, first, count=1, city=None):
    is_shut = on(shop, first, count) & (city is None or shop.rows["city"] == city)
    shop.save(shop.rows[~is_shut])


def list_event(shop, first, count=1, city="", name="Fair"):
    rows = "".join(f"{first + days(n)},{name},{city}\n" for n in range(count))
    (shop.folder / "events.csv").write_text("date,name,city\n" + rows)
    shop.configure(data={"events": "events.csv"})


def inspect(shop, cutoff=WEEK, **options):
    return inspect_history(shop.campaign, cutoff=cutoff, **options)


def faults(shop, cutoff=WEEK):
    return " ".join(inspect(shop, cutoff).faults)


@pytest.fixture
def old_shop(tmp_path):
    return Shop(tmp_path, "week", weeks=70)


@pytest.fixture
def old_daily_shop(tmp_path):
    return Shop(tmp_path, "day", stores=4, products=2, weeks=62)


class TestVolume:
    @pytest.mark.parametrize("factor", [8, 1 / 8])
    def test_a_holiday_explains_it(self, shop, factor):
        scale(shop, CHRISTMAS_WEEK, factor)
        assert "volume" in faults(shop)
        shop.configure(holidays="GB-ENG")
        found = inspect(shop)
        assert found.faults == []
        assert "put down to Christmas Eve and Christmas Day" in " ".join(found.notes)

    def test_but_not_in_another_week(self, shop):
        shop.configure(holidays="GB-ENG")
        scale(shop, QUIET_WEEK, 8)
        assert "volume" in faults(shop, QUIET_WEEK + days(7))

    @pytest.mark.parametrize(
        ("column", "factor", "fault"), [("units", 40, "volume"), ("price", 0.01, "price level")]
    )
    def test_nor_what_no_holiday_does(self, shop, column, factor, fault):
        shop.configure(holidays="GB-ENG")
        scale(shop, CHRISTMAS_WEEK, factor, column=column)
        assert fault in faults(shop)

    def test_nor_if_the_holiday_was_ordinary_last_year(self, old_shop):
        old_shop.configure(holidays="GB-ENG")
        scale(old_shop, CHRISTMAS_WEEK, 12)
        assert "volume" in faults(old_shop)

    def test_an_event_must_reach_enough_of_the_sales(self, shop):
        scale(shop, CHRISTMAS_WEEK, 8)
        list_event(shop, CHRISTMAS_WEEK, city="Hull")
        assert "volume" in faults(shop)
        list_event(shop, CHRISTMAS_WEEK, city="York")
        assert faults(shop) == ""

    @pytest.mark.parametrize("factor", [8, 1 / 8])
    def test_last_years_dates_explain_it_without_a_calendar(self, old_shop, factor):
        scale(old_shop, CHRISTMAS_WEEK, factor)
        scale(old_shop, YEAR_BEFORE, 1 / factor)
        assert "volume" in faults(old_shop)
        scale(old_shop, YEAR_BEFORE, factor**2)
        assert "the same dates of an earlier year" in " ".join(inspect(old_shop).notes)
        assert faults(old_shop) == ""


class TestClosures:
    def test_a_holiday_does_not_excuse_shops_silent_all_week(self, shop):
        shop.configure(holidays="GB-ENG")
        close(shop, CHRISTMAS_WEEK, 7, "York")
        assert "segments are missing" in faults(shop)
        list_event(shop, CHRISTMAS_WEEK, 7, "York", "Refit")
        assert faults(shop) == ""

    def test_a_yearly_break_is_not_a_stale_feed(self, old_shop):
        close(old_shop, CHRISTMAS_WEEK - days(7), 14)
        assert "stale" in faults(old_shop)
        close(old_shop, YEAR_BEFORE - days(7), 14)
        found = inspect(old_shop)
        assert (found.faults, found.late_from) == ([], None)
        assert "stale" in faults(old_shop, WEEK + days(14))

    def test_a_long_event_does_not_hide_a_stale_feed(self, shop):
        list_event(shop, WEEK, 40)
        assert "stale" in faults(shop, WEEK + days(14))

    def test_a_listed_break_is_closed_once_trade_resumes(self, daily_shop):
        close(daily_shop, QUIET_WEEK, 9)
        assert load_history(daily_shop.campaign).coverage.closed == set()
        list_event(daily_shop, QUIET_WEEK, 9)
        closed = load_history(daily_shop.campaign).coverage.closed
        assert closed == {QUIET_WEEK + days(n) for n in range(9)}

    def test_a_closed_holiday_is_not_late_but_the_ledger_awaits_it(self, daily_shop):
        christmas = date(2024, 12, 25)
        close(daily_shop, christmas, 5)
        assert inspect(daily_shop, christmas + days(1)).late_from == christmas
        daily_shop.configure(holidays="US")
        found = inspect(daily_shop, christmas + days(1))
        assert found.late_from is None
        assert christmas not in found.history.coverage.complete
        assert inspect(daily_shop, christmas + days(2)).late_from == christmas

    def test_a_holiday_that_traded_last_year_is_late(self, old_daily_shop):
        old_daily_shop.configure(holidays="US")
        black_friday = date(2024, 11, 29)
        close(old_daily_shop, black_friday, 40)
        assert inspect(old_daily_shop, black_friday + days(1)).late_from == black_friday

    def test_a_daily_run_knows_last_years_closed_date(self, old_daily_shop):
        close(old_daily_shop, YEAR_BEFORE)
        close(old_daily_shop, date(2024, 12, 25), 5)
        found = inspect(old_daily_shop, date(2024, 12, 26), since=date(2024, 10, 24))
        assert (found.faults, found.late_from) == ([], None)

    def test_shops_that_miss_only_a_holiday_were_closed(self, daily_shop):
        christmas = date(2024, 12, 25)
        close(daily_shop, christmas, city="York")
        assert christmas not in inspect(daily_shop).history.coverage.complete
        daily_shop.configure(holidays="US")
        coverage = inspect(daily_shop).history.coverage
        assert christmas in coverage.complete & coverage.partly_closed
        assert coverage.from_json(coverage.as_json()) == coverage


class TestDailyRowsByWeek:
    @pytest.fixture
    def office(self, daily_shop):
        """It trades from Monday to Friday."""
        daily_shop.save(daily_shop.rows[pd.to_datetime(daily_shop.rows["date"]).dt.day_of_week < 5])
        daily_shop.configure(data={"grain": "week"})
        return daily_shop

    def last_week(self, found):
        return found.history.rows["date"].max().date()

    def test_a_closed_friday_keeps_its_week_once_the_file_goes_on(self, office):
        close(office, QUIET_WEEK + days(4))
        found = inspect(office, QUIET_WEEK + days(7))
        assert (self.last_week(found), found.late_from, found.notes) == (QUIET_WEEK, None, [])

    def test_and_at_once_if_it_is_in_the_calendar(self, office):
        close(office, QUIET_WEEK + days(4), 30)
        assert self.last_week(inspect(office, QUIET_WEEK + days(7))) == QUIET_WEEK - days(7)
        list_event(office, QUIET_WEEK + days(4))
        found = inspect(office, QUIET_WEEK + days(7))
        assert (self.last_week(found), found.late_from) == (QUIET_WEEK, None)
        assert found.history.coverage.part_weeks == {QUIET_WEEK: 6}

    def test_a_holiday_does_not_explain_the_day_before_it(self, office):
        close(office, QUIET_WEEK + days(3), 30)
        list_event(office, QUIET_WEEK + days(4))
        found = inspect(office, QUIET_WEEK + days(7))
        assert (self.last_week(found), found.late_from) == (QUIET_WEEK - days(7), QUIET_WEEK)


class TestPeakWeeks:
    WEEKS = frozenset(WEEK + days(7 * n) for n in range(-3, 4))

    def peaks(self, shop):
        return load_history(shop.campaign).peak_weeks(shop.campaign, self.WEEKS)

    def test_holidays_and_wide_events_mark_their_weeks(self, shop):
        assert self.peaks(shop) == set()
        shop.configure(holidays="GB-ENG")
        list_event(shop, WEEK + days(16), city="York")
        assert self.peaks(shop) == {CHRISTMAS_WEEK, WEEK, WEEK + days(14)}
        list_event(shop, WEEK + days(16), city="Hull")
        assert self.peaks(shop) == {CHRISTMAS_WEEK, WEEK}

    def test_last_years_peak_marks_both_weeks_that_its_dates_fall_in(self, old_shop):
        assert self.peaks(old_shop) == set()
        scale(old_shop, date(2024, 1, 8), 2)
        assert self.peaks(old_shop) == {WEEK + days(7), WEEK + days(14)}


@pytest.mark.parametrize(
    ("column", "usual", "other", "way"),
    [
        ("product", "P1", "p1", "case"),
        ("product", "P1", "Ṕ1", "how they are written"),
        ("store", "001", "1", "how they are written"),
    ],
)
def test_two_spellings_of_one_key_are_noted(shop, column, usual, other, way):
    assert inspect(shop).notes == []
    shop.rows.loc[on(shop, CHRISTMAS_WEEK) & (shop.rows[column] == usual), column] = other
    shop.save(shop.rows)
    note = inspect(shop).notes[0]
    assert note.startswith(f"{column} {usual!r} and {other!r} (shop.csv line ")
    assert f"differ only in {way}." in note
