import numpy as np
import pandas as pd
import pytest

from alloc_lib.domain.offers import Offers
from alloc_lib.errors import DataError
from alloc_lib.experiment import Lift, analyse, estimate_lift
from alloc_lib.experiment.claim import claimed_units, judge_claim
from tests.experiment import made_up
from tests.experiment.made_up import START, scaled, treated

PAIRS = made_up.neighbours(20)
EXACT, NOISY = made_up.history(noise=0), made_up.history()
IN_B = treated(EXACT, PAIRS)


def look(history, weeks_seen=5):
    return analyse(history, PAIRS, start=START, weeks=5, weeks_seen=weeks_seen)


def test_every_measure_reads_its_known_truth():
    history = EXACT.assign(
        spend=EXACT["units"] * np.where(IN_B, 0.6, 1),
        market_size=EXACT["units"] * (3 + EXACT["unit"] % 2) * np.where(IN_B, 1.02, 1),
    )
    overall = look(scaled(history, IN_B, 1.06)).overall
    assert {measure: lift.lift for measure, lift in overall.items()} == pytest.approx(
        {"sales": 0.06, "spend": -0.4, "roi": 1.06 / 0.6 - 1, "market_share": 1.06 / 1.02 - 1}
    )


@pytest.mark.parametrize("step", [1, 7])
def test_each_week_has_its_own_lift(step):
    history = made_up.history(noise=0, step=step)
    week = (history["date"] - START).dt.days // 7 + 1
    by_week = look(scaled(history, treated(history, PAIRS), 1 + week / 100), weeks_seen=3).by_week
    assert by_week["week"].tolist() == [1, 2, 3]
    assert by_week["lift"].tolist() == pytest.approx([0.01, 0.02, 0.03])


@pytest.mark.parametrize("weeks_seen", [5, 9])
def test_the_last_look_is_the_plain_estimate(weeks_seen):
    final = look(NOISY, weeks_seen)
    assert not final.interim
    assert final.overall == {"sales": estimate_lift(NOISY, PAIRS, start=START)}


def test_an_early_look_needs_stronger_evidence():
    end = START + pd.Timedelta(weeks=2)
    verdicts = set()
    for factor in np.linspace(1, 1.08, 17):
        history = scaled(NOISY, IN_B, factor)
        early = look(history, weeks_seen=2)
        sales, plain = early.overall["sales"], estimate_lift(history, PAIRS, start=START, end=end)
        assert early.interim
        assert sales.low < plain.low < sales.lift == plain.lift < plain.high < sales.high
        assert (sales.p_value < 0.05) == (sales.low > 0)
        verdicts.add((plain.low > 0, sales.low > 0))
    assert verdicts == {(False, False), (True, False), (True, True)}


def test_a_group_that_spent_nothing_has_no_roi():
    analysis = look(NOISY.assign(spend=np.where(IN_B, 0, 5)))
    assert list(analysis.overall) == ["sales", "spend"]
    assert analysis.overall["spend"].lift == -1
    assert "ROI" in analysis.notes[-1]


def test_a_lost_week_is_named():
    analysis = look(NOISY[(NOISY["date"] - START).dt.days // 7 != 1])
    assert analysis.by_week["week"].tolist() == [1, 3, 4, 5]
    assert analysis.notes == ("No sales to compare in week 2.",)


def test_a_look_needs_a_complete_week():
    with pytest.raises(DataError, match="`weeks_seen` is 0"):
        look(NOISY, weeks_seen=0)


def with_dip(history, weeks_seen):
    """B sells 10% more for three weeks, and then 9% and 3% less."""
    week = (history["date"] - START).dt.days // 7
    factor = week.map({0: 1.1, 1: 1.1, 2: 1.1, 3: 0.91, 4: 0.97})
    sales = scaled(history, IN_B, factor)
    return analyse(sales, PAIRS, start=START, weeks=3, weeks_seen=weeks_seen, after_weeks=2)


def test_a_dip_after_the_test_is_taken_off_the_net_lift():
    steady = EXACT.assign(units=100.0 + EXACT["unit"])
    result = with_dip(steady, weeks_seen=5)
    assert result.overall["sales"].lift == pytest.approx(0.1)
    assert result.after.lift.lift == pytest.approx(-0.06)
    assert result.after.net.lift == pytest.approx((0.3 - 0.12) / 3)
    later = result.by_week.query("after_test").set_index("week")["lift"]
    assert later.to_dict() == pytest.approx({4: -0.09, 5: -0.03})


def test_the_net_interval_covers_the_truth_as_often_as_it_says():
    covered = []
    for seed in range(40):
        history = made_up.history(seed=seed)
        usual = history[IN_B].groupby((history["date"] - START).dt.days // 7)["units"].sum()
        truth = 0.1 - (0.09 * usual[3] + 0.03 * usual[4]) / usual[[0, 1, 2]].sum()
        net = with_dip(history, weeks_seen=5).after.net
        covered.append(net.low <= truth <= net.high)
        assert net.high - net.low < 0.12
    assert sum(covered) >= 35


def test_the_weeks_after_leave_the_tests_own_result_alone():
    none, one, both = (with_dip(NOISY, weeks_seen) for weeks_seen in (3, 4, 5))
    assert none.overall == one.overall == both.overall
    assert (none.after, one.after.interim, both.after.interim) == (None, True, False)
    assert "0 of 2 weeks after the test are in." in none.notes


def test_the_claim_is_net_of_rivals_and_later_weeks_at_equal_size():
    """One off sells 1.5 times as much by a segment's own curve. B is twice A's size."""
    rows = pd.DataFrame(
        {
            "pool": ["A", "A", "B", "B", "rest"],
            "size": [200.0, 200, 400, 400, 900],
            "cost": [1.0, 0, 1, 1, 1],
        }
    ).assign(a=0.0, b=np.log(3), base_price=5.0, date=START, segment="", key="", shelf="s")
    rows = rows.assign(lowest_seen=0.0, highest_seen=1.0, shelf_share=0.5, substitution=0.5)
    net, before_borrowing = claimed_units([Offers(rows.assign(wear=0.4))] * 2)
    assert before_borrowing == pytest.approx(2 * 200 * (1.5**0.5 - 1.25**0.5))
    assert net == pytest.approx(before_borrowing - 2 * 100 * 0.4 * 0.2)


@pytest.mark.parametrize(
    ("net", "before_borrowing", "measured", "verdict"),
    [
        (0.05, 0.09, None, "reaches into"),
        (0.03, 0.05, None, "lies below"),
        (0.13, 0.15, None, "lies above"),
        (0.05, 0.09, Lift(0.06, 0.04, 0.08, 0.01, 20), "lies within"),
        (0.05, 0.09, Lift(0.02, -0.04, 0.08, 0.5, 20), "does not confirm"),
        (0.03, 0.09, Lift(0.06, 0.04, 0.08, 0.01, 20), "lies below"),
    ],
)
def test_a_claim_is_held_against_the_same_weeks(net, before_borrowing, measured, verdict):
    claim = judge_claim(net, before_borrowing, Lift(0.1, 0.08, 0.12, 0.01, 20), measured)
    assert verdict in claim.explanation
    assert claim.is_within_interval == (verdict not in ("lies below", "lies above"))
