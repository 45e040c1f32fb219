"""The calendar, from the campaign's keys to what a model is given."""

from datetime import date

import pandas as pd
import pytest

from alloc_lib.errors import CampaignError, DataError, NotReadyError
from alloc_lib.history import inspect_history, load_history
from alloc_lib.history.sources.public_holidays import public_holidays
from alloc_lib.inputs.histories import validated_history
from alloc_lib.steps.train import train
from alloc_lib.steps.validate import validate
from tests.shop import WEEK, days


def events_of(shop):
    return load_history(shop.campaign).sales(shop.campaign).events


def list_events(shop, text, **keys):
    (shop.folder / "events.csv").write_text(text)
    return shop.configure(data={"events": {"path": "events.csv", **keys}})


def named(region, year):
    return {each.name: each.date for each in public_holidays(region, range(year, year + 1))}


class TestHolidays:
    def test_there_are_no_events_without_a_calendar(self, shop):
        assert events_of(shop) is None

    def test_they_cover_the_history_and_the_year_after(self, shop):
        shop.configure(holidays="us")
        events = events_of(shop)
        assert list(events) == ["date", "name"]
        days_of = events["date"].dt.date.groupby(events["name"]).agg(list)
        assert days_of["Easter Sunday"] == [date(2024, 3, 31), date(2025, 4, 20), date(2026, 4, 5)]
        assert days_of["Black Friday"][:2] == [date(2024, 11, 29), date(2025, 11, 28)]

    def test_a_day_off_in_lieu_is_not_a_second_peak(self, shop):
        shop.configure(holidays="US")
        history = load_history(shop.campaign)
        stored = history.side_files.events.frame.set_index("date")
        assert stored.loc["2026-07-03"].tolist() == ["Independence Day", True]
        assert pd.Timestamp("2026-07-03") not in set(history.sales(shop.campaign).events["date"])

    def test_easter_is_the_regions_own(self):
        assert named("GR", 2024)["Easter Sunday"] == date(2024, 5, 5)
        assert named("GB-ENG", 2024)["Easter Sunday"] == date(2024, 3, 31)
        assert "Easter Sunday" not in named("JP", 2024)

    def test_names_do_not_follow_the_locale(self, monkeypatch):
        monkeypatch.setenv("LANGUAGE", "uk")
        assert named("DE", 2024)["Christmas Day"] == date(2024, 12, 25)

    @pytest.mark.parametrize(
        ("code", "advice"),
        [("Germany", "perhaps 'DE'"), ("USA", "perhaps 'US'"), ("GB-XX", "ENG"), ("", "ISO code")],
    )
    def test_an_unknown_code_is_refused(self, shop, code, advice):
        with pytest.raises(CampaignError, match=advice):
            shop.configure(holidays=code)


class TestEventsFile:
    def test_rows_keep_their_days_and_limits(self, shop):
        list_events(
            shop,
            "Date,Name,City,store\n2025-01-02,fair,York,\n2024-11-06,Fair,,\n2024-11-06,Fair,,",
        )
        assert events_of(shop).to_numpy().tolist() == [
            [pd.Timestamp("2024-11-06"), "Fair", ""],
            [pd.Timestamp("2025-01-02"), "Fair", "York"],
        ]
        assert list(events_of(shop)) == ["date", "name", "city"]

    def test_a_limit_takes_the_spelling_of_the_sales(self, shop):
        list_events(shop, "date,name,city,store\n2025-01-02,Fair,YORK,1\n")
        assert events_of(shop)[["city", "store"]].to_numpy().tolist() == [["York", "001"]]
        assert inspect_history(shop.campaign).notes == []

    def test_a_file_with_no_events_yet_marks_no_week(self, shop):
        campaign = list_events(shop, "date,name,city\n")
        assert inspect_history(campaign).history.peak_weeks(campaign, {WEEK}) == set()

    def test_a_limit_that_cannot_work_is_noted(self, shop):
        list_events(shop, "date,name,city,shop\n2025-01-02,Fair,Yrok,001\n")
        notes = " ".join(inspect_history(shop.campaign).notes)
        assert "line 2 limits an event to city 'Yrok'" in notes
        assert "shop is not used" in notes

    @pytest.mark.parametrize(
        ("text", "fault"),
        [
            ("date,name\n2025-01-02,Fair\nsoon,Gala\n", "line 3.*not a date"),
            ("date,name\n2025-01-02,Fair\n2025-01-03,\n", "line 3.*no name"),
            ("date,what\n2025-01-02,Fair\n", 'no column "name"'),
        ],
    )
    def test_a_fault_stops_forecasts_but_not_the_daily_brake(self, shop, text, fault):
        campaign = list_events(shop, text)
        with pytest.raises(DataError, match=fault):
            validate(campaign, WEEK, shop.store)
        validate(campaign, WEEK + days(1), shop.store, daily=True)
        history = load_history(campaign)
        with pytest.raises(DataError, match=fault):
            history.sales(campaign)

    def test_a_run_keeps_the_events_that_it_validated_and_an_edit_retrains(self, shop):
        campaign, store = list_events(shop, "date,name\n2024-11-06,Fair\n"), shop.store
        first = validate(campaign, WEEK, store)
        list_events(shop, "date,name\n2024-11-13,Fair\n")
        kept = validated_history(campaign, store, first).sales(campaign).events
        assert kept["date"].tolist() == [pd.Timestamp("2024-11-06")]
        second = validate(campaign, WEEK, store)
        assert train(campaign, WEEK, store, first) != train(campaign, WEEK, store, second)
        with pytest.raises(NotReadyError):
            validated_history(shop.configure(holidays="US"), store, second)

    @pytest.mark.parametrize("attribute", ["name", "date", "segment", "weekday"])
    def test_an_attribute_may_be_named_like_a_column_of_ours(self, daily_shop, attribute):
        shop = daily_shop
        shop.save(shop.rows.rename(columns={"date": "day", "city": attribute}))
        shop.configure(data={"date": "day", "context": [attribute]})
        campaign = list_events(shop, f"day,event,{attribute}\n2025-01-02,Fair,York\n")
        sales = load_history(campaign).sales(campaign)
        safe = f"label:{attribute}"
        assert list(sales.segments) == ["store", "product", safe, "weekday"]
        assert set(sales.segments[safe]) == {"Leeds", "York"}
        assert sales.events.to_dict("records") == [
            {"date": pd.Timestamp("2025-01-02"), "name": "Fair", safe: "York"}
        ]
