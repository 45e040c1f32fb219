from datetime import UTC, date, datetime

import pytest
from croniter import croniter

from alloc_lib.campaign import WEEKDAYS
from tests.shop import days


@pytest.mark.parametrize("week_start", WEEKDAYS)
@pytest.mark.parametrize("ahead", [0, 3, 9])
def test_the_schedule_fires_when_a_week_is_decided(daily_shop, week_start, ahead):
    campaign = daily_shop.configure(
        week_start=week_start, plan_ahead_days=ahead, timezone="Pacific/Auckland", run_at="00:30"
    )
    for day in (date(2024, 12, 31), date(2025, 1, 1), date(2025, 4, 6), date(2025, 9, 28)):
        week = campaign.week_of(day)
        assert f"{week:%A}".lower() == week_start
        assert week <= day < week + days(7)
        moment = campaign.decided_at(week)
        assert croniter.match(campaign.cron("week"), moment)
        assert campaign.day_priced_at(moment.astimezone(UTC)) == week


def test_just_after_midnight_in_paris_is_the_new_day(daily_shop):
    campaign = daily_shop.configure(timezone="Europe/Paris")
    assert campaign.day_priced_at(datetime(2024, 12, 31, 23, 30, tzinfo=UTC)) == date(2025, 1, 1)


@pytest.mark.parametrize(
    ("grain", "ahead", "lag", "cutoff"),
    [
        ("day", 0, 0, 13),
        ("day", 2, 1, 10),
        ("week", 0, 0, 13),
        ("week", 0, 1, 6),
        ("week", 7, 0, 6),
    ],
)
def test_only_periods_that_had_ended_are_known(shop, grain, ahead, lag, cutoff):
    campaign = shop.configure(data={"grain": grain}, plan_ahead_days=ahead, data_lag_days=lag)
    assert campaign.cutoff(date(2025, 1, 13)) == date(2025, 1, cutoff)
