"""How long each page takes at 60,000 segments: `python -m benchmarks.pages`.

Two weeks of simulated sales are planned by the real steps. Each page is then made as a request
makes it, with nothing cached: from the campaign file and the store to the finished HTML.
"""

import argparse
import os
import statistics
import tempfile
import time
from collections.abc import Callable
from datetime import UTC, date, datetime, timedelta
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from alloc_lib.campaign import load_campaign
from alloc_lib.report import campaign_weeks, pages
from alloc_lib.report.attention import Schedule, standing_of
from alloc_lib.report.week import week_of
from alloc_lib.steps.report import report
from alloc_lib.steps.runs import run_week
from alloc_lib.store import Store

PRODUCTS, WEEKS, REPEATS = 30, 26, 5
LAST_WEEK = date(2025, 6, 30)
SETTLED_WEEK = LAST_WEEK - timedelta(7)
CAMPAIGN = """
name = "large"
budget = {{ weekly = {budget} }}
prices = {{ max_discount = 0.3, endings = [0.49, 0.99] }}
model = {{ kind = "logit" }}

[data]
path = "sales.parquet"
grain = "week"
date = "date"
segment = ["store", "product"]
context = ["city"]
units = "units"
price = "price"
base_price = "base_price"
"""


def simulated_sales(stores: int) -> pd.DataFrame:
    random = np.random.default_rng(0)
    week, store, product = np.indices((WEEKS, stores, PRODUCTS)).reshape(3, -1)
    base_price, off = 2.99 + product % 9, random.choice([0, 0, 0.1, 0.2, 0.3], len(week))
    return pd.DataFrame(
        {
            "date": pd.Timestamp(LAST_WEEK) - pd.to_timedelta(7 * (week + 1), unit="D"),
            "store": [f"S{number}" for number in store],
            "product": [f"P{number}" for number in product],
            "city": [f"City {number % 40}" for number in store],
            "base_price": base_price,
            "price": (base_price * (1 - off)).round(2),
            "units": random.poisson((20 + store % 50) * (1 - off) ** -(1 + product / 15)),
        }
    )


def prepare(folder: Path, segments: int) -> Path:
    file = folder / "large.toml"
    if not file.exists():
        simulated_sales(segments // PRODUCTS).to_parquet(folder / "sales.parquet")
        file.write_text(CAMPAIGN.format(budget=20 * segments))
        campaign, store = load_campaign(file), Store("large")
        for week in (SETTLED_WEEK, LAST_WEEK):
            run_week(campaign, week, store)
        report(campaign, SETTLED_WEEK, store)
    return file


def request(file: Path, view: str, day: date = SETTLED_WEEK, **query: str) -> str | bytes:
    campaign_weeks._remembered.clear()
    campaign, store = load_campaign(file), Store("large")
    week = week_of(campaign, store, day)
    if view == "plan.csv":
        return pages.plan_download(week, store, "")
    standing = standing_of(week, store, datetime(2025, 7, 1, tzinfo=UTC), Schedule())
    if view == "campaigns":
        return pages.campaigns_page([standing], "")
    asked = pages.Query.of_address(query, page=1)
    return pages.week_page(standing, store, view, asked, "")


def seconds(work: Callable[[], object]) -> tuple[float, float]:
    """The median CPU time and the median time on the clock."""
    cpu, wall = [], []
    for _ in range(REPEATS):
        cpu_start, wall_start = time.process_time(), time.perf_counter()
        work()
        cpu.append(time.process_time() - cpu_start)
        wall.append(time.perf_counter() - wall_start)
    return statistics.median(cpu), statistics.median(wall)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--segments", type=int, default=60_000)
    parser.add_argument("--keep", type=Path, help="A folder to build the store in, and reuse.")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        os.environ["ALLOC_HOME"] = str(folder)
        os.environ.pop("ALLOC_DATABASE_URL", None)
        page = partial(request, prepare(folder, arguments.segments))
        cases = {
            "All campaigns": partial(page, "campaigns"),
            "Summary": partial(page, "summary"),
            "Spend": partial(page, "spend"),
            "Weeks": partial(page, "weeks"),
            "Plan": partial(page, "plan"),
            "Plan, searched": partial(page, "plan", q="city p7"),
            "Plan, sorted by name": partial(page, "plan", sort="segment"),
            "Changes": partial(page, "changes", LAST_WEEK),
            "Forecast": partial(page, "forecast"),
            "Data": partial(page, "data"),
            "Segment": partial(page, "segment", id='["S7","P7"]'),
            "CSV download": partial(page, "plan.csv"),
        }
        print("| Page | CPU seconds | Seconds |\n|---|---|---|")
        for name, work in cases.items():
            print("| {} | {:.2f} | {:.2f} |".format(name, *seconds(work)))


if __name__ == "__main__":
    main()
