"""What one more scenario adds to `alloc compare` on Breakfast, beside a full plan.

python -m benchmarks.review.scenarios DATA
"""

import shutil
import sys
import tempfile
from pathlib import Path

from benchmarks.runs.process import measure
from benchmarks.runs.public import CAMPAIGNS

WEEK = ["--week", "2012-01-05"]
SCENARIOS = {
    "other budgets": [f"--set=budget.weekly={each}" for each in (5000, 10000, 30000, 40000)],
    "other bounds": [f"--set=prices.max_discount={each}" for each in (0.15, 0.2, 0.25, 0.3)],
    "a price file": ["--prices=plan.csv"] * 8,
    "new price zones": [
        f"--set=rules.price_together=[{zone},UPC]"
        for zone in ("ADDRESS_STATE_PROV_CODE", "MSA_CODE")
    ],
    "runs and rests": [f"--set=rules.max_weeks_on_deal={n},rules.rest_weeks=2" for n in (2, 3)],
}


def main(data: Path, folder: Path) -> None:
    (folder / "breakfast").symlink_to(data.resolve() / "breakfast")
    campaign = shutil.copy(CAMPAIGNS / "breakfast.toml", folder)

    def seconds(command: str, *options: str) -> float:
        placed = [each.replace("plan.csv", str(folder / "plan.csv")) for each in options]
        return measure(["-m", "alloc_lib", command, str(campaign), *WEEK, *placed], folder).seconds

    # Once beforehand, so that no timing includes compiling a kernel.
    seconds("compare", *(options[0] for name, options in SCENARIOS.items() if "file" not in name))
    shutil.rmtree(folder / "home")
    plan = seconds("plan", "--out=plan.csv")
    # The model is now in the store, so that training adds no noise to the differences.
    first = seconds("compare")
    print(f"A full plan takes {plan:.0f} s, and a comparison with no scenario {first:.0f} s.")
    print("| Scenario | Seconds each | Of a full plan |\n|---|--:|--:|")
    for name, options in SCENARIOS.items():
        each = (seconds("compare", *options) - first) / len(options)
        print(f"| {name} | {each:.1f} | {each / plan:.0%} |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1]), Path(scratch))
