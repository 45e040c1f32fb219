"""Each step of a weekly and a daily run on simulated cinemas, at the paper's size and ten times it.

python -m benchmarks.runs.scale [--cinemas N ...] [--database URL]
"""

import argparse
import json
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

from benchmarks.runs.chain import WEEK, WEEK_BEFORE, Chain
from benchmarks.runs.process import measure

STEPS = {
    "weekly": "validate settle train match_groups aa_test allocate check publish report".split(),  # noqa: SIM905
    "daily": "validate settle readjust check publish".split(),  # noqa: SIM905
}
PEER = "import sys, pandas; pandas.read_csv(sys.argv[1])"


@dataclass(frozen=True)
class Figures:
    work: float
    whole: float
    """With Python's start and the imports."""
    gigabytes: float


def run(chain: Chain, kind: str, day: date, database: str) -> dict[str, Figures]:
    ids: dict[str, str] = {}
    figures = {}
    for step in STEPS[kind]:
        task = ["-m", "benchmarks.runs.task", str(chain.campaign), kind, step, str(day)]
        usage = measure([*task, json.dumps(ids)], chain.folder, database)
        ids[step], work = json.loads(usage.output)
        figures[step] = Figures(work, usage.seconds, usage.gigabytes)
        print(chain.cinemas, day, kind, step, figures[step], file=sys.stderr)
    return figures


def traded(chain: Chain, end: date) -> Chain:
    chain.trade_until(end)
    return chain


def table_for(chain: Chain, database: str) -> dict[str, Figures]:
    """The second live week, so that there is a ledger to settle and a model to compare with."""

    def after_trading(kind: str, day: date) -> dict[str, Figures]:
        nonlocal chain
        # Elsewhere, since a new process's peak memory starts at its parent's.
        with ProcessPoolExecutor(1) as market:
            chain = market.submit(traded, chain, day).result()
        return run(chain, kind, day, database)

    first_week = after_trading("weekly", WEEK_BEFORE)
    runs = {"week": after_trading("weekly", WEEK) | {"match_groups": first_week["match_groups"]}}
    peer = measure(["-c", PEER, str(chain.sales)], chain.folder)
    for day in (WEEK + timedelta(1), WEEK + timedelta(6)):
        runs[f"{day:%A}"] = after_trading("daily", day)
    rows = {"peer: `pandas.read_csv`": Figures(peer.seconds, peer.seconds, peer.gigabytes)}
    for name, steps in runs.items():
        rows |= {f"{name}: `{step}`": figures for step, figures in steps.items()}
        whole = sum(each.whole for each in steps.values())
        peak = max(each.gigabytes for each in steps.values())
        rows[f"**{name}, with imports**"] = Figures(whole, whole, peak)
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cinemas", type=int, nargs="+", default=[8_000, 80_000])
    parser.add_argument("--database", default="", help="An empty store; by default, SQLite.")
    options = parser.parse_args()
    tables = []
    for cinemas in options.cinemas:
        with tempfile.TemporaryDirectory() as folder:
            tables.append(table_for(Chain(Path(folder), cinemas), options.database))
    heads = "".join(f" {cinemas:,}: seconds | peak GB |" for cinemas in options.cinemas)
    print(f"| Step |{heads} Growth in time |\n|---|{'--:|' * (2 * len(tables) + 1)}")
    for name, first in tables[0].items():
        cells = "".join(f" {each[name].work:.1f} | {each[name].gigabytes:.1f} |" for each in tables)
        print(f"| {name} |{cells} {tables[-1][name].work / first.work:.1f} |")


if __name__ == "__main__":
    main()
