from alloc_lib.steps.runs import run_week
from tests.shop import WEEK, days


def test_a_plan_holds_more_back_for_an_event_and_forgets_its_surge_after(shop):
    fair = WEEK + days(35)
    (shop.folder / "events.csv").write_text(f"date,name\n{fair + days(2)},Fair\n")
    shop.configure(live_from=WEEK, data={"events": "events.csv"})
    summaries = []
    for week in (WEEK + days(7 * number) for number in range(7)):
        revision = run_week(shop.campaign, week, shop.store)
        summaries.append(shop.store.revisions.get(revision).summary)
        shop.sell(week, demand=2.5 if week == fair else 1.0)
    before, during, after = summaries[-3:]
    assert during.reserve > before.reserve > after.reserve
    assert "for a holiday or peak week" in during.pools[0].reserve_note
    assert [each.week for each in after.opening.past if each.is_peak_week] == [fair]
