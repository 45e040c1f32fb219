"""The stateful test, for as many simulated weeks as asked. It goes on after a failure.

Usage: python -m tests.live.soak GRAIN WEEKS FIRST_SEED
"""

import gc
import itertools
import sys
import time
import traceback
from collections import Counter

from tests.live.machine import run_campaigns

if __name__ == "__main__":
    grain, weeks, first_seed = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
    gc.set_threshold(20_000)
    counts, failed = Counter(), []
    for seed in itertools.count(first_seed):
        try:
            run_campaigns(grain, campaigns=9, events=16, random_seed=seed, counts=counts)
        except Exception:
            traceback.print_exc(file=sys.stdout)
            failed.append(seed)
        done = counts[f"days at grain {grain}"] // 7
        print(f"Seed {seed}: {done} weeks in {time.process_time():.0f} s. Failed seeds: {failed}")
        print(dict(sorted(counts.items())), flush=True)
        gc.freeze()
        if done >= weeks:
            break
    sys.exit(bool(failed))
