"""The tests of optimality, on many more problems: python -m tests.rules.sweep"""

import numpy as np

from tests.rules.chains import best_prices, gain_of, planned, random_problem
from tests.rules.shelves import shelf_shortfall

FIRST_SEED = 2000  # the solver was developed on lower ones


def shortfall(seed):
    settings, offers = random_problem(seed)
    ours = gain_of(settings, offers, planned(settings, offers)[0].price.to_numpy())
    best = gain_of(settings, offers, best_prices(settings, offers))
    return (best - ours) / max(best, 1e-9)


if __name__ == "__main__":
    for oracle, measure, count in [
        ("HiGHS", shortfall, 200),
        ("brute force", shelf_shortfall, 100),
    ]:
        short = np.array([measure(FIRST_SEED + each) for each in range(count)])
        print(
            f"Against {oracle}, on {count} simulated problems: the best plan in "
            f"{(short < 1e-9).sum()}, and over 0.5% short in {(short > 0.005).sum()}. The gain "
            f"falls short by {short.mean():.3%} on average, and by {short.max():.2%} at worst."
        )
