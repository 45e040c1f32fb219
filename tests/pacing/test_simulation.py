import pytest

from benchmarks.pacing.market import Market
from benchmarks.pacing.policies import no_readjustment, paced, plain_resolve
from benchmarks.pacing.simulation import simulate

pytestmark = pytest.mark.slow


def used(market, policy, length, lag=0):
    return simulate(market, policy, seeds=[7], length=length, lag=lag)["used"]


@pytest.mark.parametrize("policy", [no_readjustment, plain_resolve])
def test_the_rivals_land_on_budget_when_the_forecast_is_right(policy):
    exact = Market(
        week_error=0, slope_error=0, day_sd=0, cinema_sd=0, segment_sd=0, segment_slope_sd=0
    )
    assert used(exact, policy, 5, lag=2).to_numpy() == pytest.approx(1, abs=0.015)


def test_paced_weeks_land_where_plain_ones_overrun():
    ours, plain = (used(Market(), policy, 60) for policy in (paced(0.02), plain_resolve))
    assert (ours <= 1).mean() >= 0.95
    assert ours.max() <= 1.02 < plain.max()
    assert ours.mean() >= 0.95  # of one new campaign; the benchmark averages over many
