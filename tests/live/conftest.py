import pytest

from tests.shop import WEEK, Shop


@pytest.fixture
def weekly(shop):
    """Live, with one row a week."""
    shop.configure(live_from=WEEK, prices={"endings": []}, data={"unit_cost": "unit_cost"})
    return shop


@pytest.fixture
def daily(daily_shop):
    """Live, and readjusted every day."""
    daily_shop.configure(live_from=WEEK, prices={"endings": []}, data={"unit_cost": "unit_cost"})
    return daily_shop


@pytest.fixture
def weekly_on_days(tmp_path, home):
    """Live, with a row a day and one plan a week."""
    shop = Shop(tmp_path, "day", products=2)
    shop.configure(live_from=WEEK, prices={"endings": []}, data={"grain": "week"})
    return shop


@pytest.fixture(params=["daily", "weekly_on_days"])
def either(request):
    return request.getfixturevalue(request.param)
