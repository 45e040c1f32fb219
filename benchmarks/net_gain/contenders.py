"""What sets a simulated grocer's prices. Each reads a campaign file and a file of sales."""

import json
import os
import subprocess
import sys
from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from scipy.special import expit

from alloc_lib.campaign import load_campaign
from alloc_lib.domain.lift import Estimate
from alloc_lib.domain.plan import PlanningInputs
from alloc_lib.history import load_history
from alloc_lib.inputs.weekly import curves_of_week
from alloc_lib.pricing.planner import plan
from alloc_lib.response import Model, train
from alloc_lib.rules import rules_of
from alloc_lib.simulation.grocers import SHELF, Grocer
from benchmarks.net_gain.yardsticks import MAX_DISCOUNT

_CAMPAIGN = """\
name = "grocer-{seed}"

[data]
path = "sales.parquet"
grain = "week"
date = "date"
segment = ["store", "product"]
units = "units"
price = "price"
base_price = "base_price"
context = ["category"]
covariates = ["display"]
{substitutes}

[budget]
weekly = {budget:.2f}
overrun_risk = 0.5

[prices]
max_discount = {max_discount}
"""

# Runs one `alloc` command for each line that it reads, so that TensorFlow loads only once.
_COMMAND_LOOP = """\
import contextlib, json, sys
from alloc_lib.cli import app
for line in sys.stdin:
    with contextlib.redirect_stdout(sys.stderr):
        status = app(json.loads(line), standalone_mode=False)
    print(status or 0, flush=True)
"""


@dataclass(frozen=True)
class WeekPlan:
    prices: "pd.Series[float]"
    """By segment. A segment that is left out keeps its base price."""
    spend: float
    net_gain: Estimate


class Contender(ABC):
    """One plans the weeks of one grocer in order, and keeps its files in `folder`."""

    def __init__(self, folder: Path, substitutes: bool) -> None:
        self.folder, self.substitutes = folder, substitutes

    @abstractmethod
    def plan(self, grocer: Grocer, budget: float) -> WeekPlan: ...

    def _write_campaign(self, grocer: Grocer, budget: float) -> Path:
        grocer.history.drop(columns="segment").to_parquet(self.folder / "sales.parquet")
        key = f"substitutes = {json.dumps(SHELF)}" if self.substitutes else ""
        file = self.folder / "grocer.toml"
        file.write_text(
            _CAMPAIGN.format(
                seed=grocer.seed, substitutes=key, budget=budget, max_discount=MAX_DISCOUNT
            )
        )
        return file


class ThisVersion(Contender):
    """Reads, trains and plans as the weekly run does, but with no store."""

    def __init__(self, folder: Path, substitutes: bool, train_every: int = 1) -> None:
        super().__init__(folder, substitutes)
        self.train_every = train_every
        self.model: Model | None = None

    def plan(self, grocer: Grocer, budget: float) -> WeekPlan:
        campaign, week = load_campaign(self._write_campaign(grocer, budget)), grocer.next_week
        history = load_history(campaign)
        if self.model is None or (week - self.model.last_date).days > 7 * self.train_every:
            self.model = train(history.sales(campaign))
        offers = curves_of_week(campaign, week, history, self.model)
        planned = plan(PlanningInputs(week, offers), rules_of(campaign))
        rows, lift = planned.rows, planned.summary.lift
        assert lift is not None
        return WeekPlan(rows.price.set_axis(rows.segment), rows.expected_spend.sum(), lift.net)


class ReleaseProcess:
    """The `alloc` command of another checkout."""

    def __init__(self, checkout: Path, home: Path) -> None:
        if not (checkout / "alloc_lib" / "cli").is_dir():
            raise SystemExit(f"{checkout} has no alloc_lib/cli. Give a checkout of the release.")
        self._log = home / "release.log"
        # The user's own database and export folder must not be touched.
        others = {key: value for key, value in os.environ.items() if not key.startswith("ALLOC_")}
        with self._log.open("w") as log:
            self._process = subprocess.Popen(
                [sys.executable, "-c", _COMMAND_LOOP],
                cwd=home,
                env=others | {"PYTHONPATH": str(checkout.resolve()), "ALLOC_HOME": str(home)},
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                text=True,
            )

    def run(self, *arguments: object) -> None:
        assert self._process.stdin
        assert self._process.stdout
        print(json.dumps([str(each) for each in arguments]), file=self._process.stdin, flush=True)
        if self._process.stdout.readline().strip() != "0":
            raise RuntimeError(f"The release failed:\n{self._log.read_text()[-2000:]}")

    def close(self) -> None:
        self._process.communicate()


class Released(Contender):
    """Its claim is the plan's expected units less those at base prices. It gives no interval."""

    def __init__(self, folder: Path, alloc: ReleaseProcess) -> None:
        super().__init__(folder, substitutes=False)
        self.alloc = alloc

    def plan(self, grocer: Grocer, budget: float) -> WeekPlan:
        file, out = self._write_campaign(grocer, budget), self.folder / "plan.csv"
        self.alloc.run(
            "plan", file, "--week", grocer.next_week, "--dry-run", "--explain", "--out", out
        )
        rows = pd.read_csv(out).merge(grocer.segments.reset_index(), on=["store", "product"])
        claim = (rows["expected_units"] - rows["size"] * expit(rows["a"])).sum()
        prices = rows.set_index("segment")["price"]
        return WeekPlan(prices, rows["expected_spend"].sum(), Estimate(claim))
