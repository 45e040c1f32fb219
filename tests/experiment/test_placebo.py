import pandas as pd
import pytest

from alloc_lib.errors import DataError
from alloc_lib.experiment import estimate_lift, match_units, power
from tests.experiment import made_up
from tests.experiment.made_up import scaled, treated

pytestmark = pytest.mark.slow


def market(seed, weeks=40):
    return made_up.history(units=80, weeks=weeks, seed=seed, step=7)


def test_the_forecast_comes_true_in_fresh_markets():
    forecast = power(market(seed=0), pairs=20, weeks=4)
    start, lifts = made_up.FIRST + pd.Timedelta(weeks=36), []
    for seed in range(1, 151):
        history = market(seed)
        pairs = match_units(history[history["date"] < start], pairs=20, seed=seed)
        history = scaled(history, treated(history, pairs, start), 1 + forecast.smallest_lift)
        lifts.append(estimate_lift(history, pairs, start=start))
    table = pd.DataFrame(lifts)
    assert (table["low"] > 0).mean() == pytest.approx(0.8, abs=0.1)
    assert table["lift"].std() == pytest.approx(forecast.standard_error, rel=0.2)
    assert forecast.chance_to_detect(forecast.smallest_lift) == pytest.approx(0.8, abs=0.01)
    assert forecast.chance_to_detect(0) < 0.05
    assert forecast.chance_to_detect(-0.2) == 1


def test_it_is_seeded_and_more_pairs_see_more():
    few = power(market(0), pairs=8, weeks=4)
    assert few == power(market(0)[::-1], pairs=8, weeks=4)
    assert power(market(0), pairs=32, weeks=4).smallest_lift < 0.7 * few.smallest_lift


@pytest.mark.parametrize(
    ("weeks", "pairs", "message"),
    [(6, 10, "spans 6 weeks.*needs 7"), (20, 41, "Only 40 pairs"), (20, 5, "6 or more")],
)
def test_what_cannot_be_rehearsed_is_refused(weeks, pairs, message):
    with pytest.raises(DataError, match=message):
        power(market(0, weeks), pairs=pairs, weeks=5)
