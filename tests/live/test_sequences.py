"""The stateful test, kept short. `python -m tests.live.soak` runs it for as long as wanted."""

from collections import Counter

import pytest

from tests.live.machine import run_campaigns

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(("grain", "events"), [("week", 8), ("day", 6)])
def test_the_books_and_the_verdict_stay_true_whatever_happens(grain, events):
    counts = Counter()
    run_campaigns(grain, campaigns=4, events=events, random_seed=0, on_pass=counts.update)
    assert counts["days"] > 28
    assert counts["verdict: On track"]
