import numpy as np
import pytest

from alloc_lib.pacing.past_errors import PRIOR_DAY_SD, PRIOR_WEEK_SD, fit_errors
from tests.pacing.frames import NO_PAST, draw_errors, past_with

pytestmark = pytest.mark.filterwarnings("error")


def fit(past, daily=True, of_spend=True):
    return fit_errors(past, daily=daily, of_spend=of_spend)


@pytest.mark.parametrize("carry_over", [0.0, 0.3, 0.6])
def test_a_long_past_with_gaps_gives_back_the_truth(carry_over):
    errors = draw_errors(1500, week_sd=0.12, day_sd=0.08, carry_over=carry_over)
    model = fit(past_with(errors).sample(frac=0.8, random_state=0))
    assert model.carry_over == pytest.approx(carry_over, abs=0.05)
    assert model.day_sd == pytest.approx(0.08, rel=0.06)
    assert model.week_sd == pytest.approx(0.12, rel=0.08)


def test_no_past_gives_the_prior():
    model = fit(NO_PAST)
    assert (model.bias, model.week_sd, model.day_sd) == pytest.approx(
        (0, PRIOR_WEEK_SD, PRIOR_DAY_SD)
    )


def test_the_prior_is_gone_once_there_are_enough_weeks():
    model = fit(past_with(np.tile([[0.02], [-0.02]], (5, 1))), daily=False)
    assert model.week_sd == pytest.approx(0.02, rel=0.15)
    assert model.day_sd == 0


def test_a_bias_is_believed_as_it_lasts_and_forgotten_as_it_ages():
    def bias(*levels):
        return fit(past_with(np.array(levels)[:, None]), daily=False).bias

    assert 0 < bias(0.2) < bias(*[0.2] * 4) < bias(*[0.2] * 26)
    assert bias(*[0.2] * 26) == pytest.approx(0.2, rel=0.01)
    assert bias(*[0.2] * 13, *[0.0] * 13) < 0.06


def test_a_cap_heeds_errors_in_spend_and_other_rules_those_in_units():
    past = past_with(np.zeros((26, 7)))
    past["spend"] *= 1.2
    assert fit(past).bias == pytest.approx(np.log(1.2), rel=0.01)
    assert fit(past, of_spend=False).bias == 0


@pytest.mark.parametrize(
    ("expected_spend", "spend"), [(0.0, 0.0), (0.01, 9.0), (-1500.0, -900.0), (np.nan, np.nan)]
)
def test_units_stand_in_where_spend_says_nothing(expected_spend, spend):
    past = past_with(draw_errors(26))
    odd = past.copy()
    odd.loc[::7, ["expected_spend", "spend"]] = expected_spend, spend
    assert vars(fit(odd)) == pytest.approx(vars(fit(past)))


@pytest.mark.parametrize("share_sold", [0.0, 0.001])
def test_one_outage_does_not_swell_the_spread(share_sold):
    past = past_with(draw_errors(26, day_sd=0.1))
    outage = past.copy()
    outage.loc[100, ["units", "spend"]] *= share_sold
    assert fit(outage).day_sd < 1.25 * fit(past).day_sd
