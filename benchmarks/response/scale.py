"""Training time and memory up to the paper's size: python -m benchmarks.response.scale"""

import resource
import sys
import time

from alloc_lib.response import train
from benchmarks.response.markets import SHAPES, cinemas

WEEKS = 22


def main() -> None:
    # The first training pays for loading TensorFlow.
    for count in (7, 43, 800, 8000):
        market = cinemas(SHAPES["linear"], seed=0, count=count, weeks=WEEKS)
        wall, cpu = time.perf_counter(), time.process_time()
        model = train(market.sales)
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
        start = time.process_time()
        model.curves(market.periods, market.sales)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        print(
            f"{count:5} simulated cinemas, {len(market.sales.rows):9,} rows: "
            f"training {wall:.1f} s ({cpu:.1f} s of CPU), "
            f"curves {time.process_time() - start:.1f} s of CPU, "
            f"peak {peak / (1e9 if sys.platform == 'darwin' else 1e6):.2f} GB",
            flush=True,
        )


if __name__ == "__main__":
    main()
