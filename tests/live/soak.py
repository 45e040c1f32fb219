"""The stateful test, for as many simulated weeks as asked. It goes on after a failure.

Usage: python -m tests.live.soak GRAIN WEEKS FIRST_SEED [shelves] [total] [rules]
"""

import gc
import itertools
import sys
import traceback
from collections import Counter

from tests.live.machine import run_campaigns

WEEKS_A_CAMPAIGN = {"week": 25, "day": 5}

if __name__ == "__main__":
    grain, weeks, first_seed = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
    options = {"has_shelves": "shelves" in sys.argv[4:], "only_totals": "total" in sys.argv[4:]}
    options["has_rules"] = "rules" in sys.argv[4:]
    gc.set_threshold(50_000, 50, 50)
    counts, failed = Counter(), []

    def note(passed):
        counts.update(passed)
        print(
            f"{counts['days'] // 7} weeks have passed: {dict(sorted(counts.items()))}", flush=True
        )

    for seed in itertools.count(first_seed):
        if (left := weeks - counts["days"] // 7) <= 0:
            break
        try:
            run_campaigns(grain, 2 + left // WEEKS_A_CAMPAIGN[grain], 16, seed, note, **options)
        except Exception:
            traceback.print_exc(file=sys.stdout)
            failed.append(seed)
            print(f"Seed {seed} failed.", flush=True)
    sys.exit(f"These seeds failed: {failed}" if failed else 0)
