"""One task of a DAG, as a process of its own. Prints the run's ids and the seconds of its work.

python -m benchmarks.runs.task CAMPAIGN weekly|daily TASK DAY IDS
"""

import json
import sys
import time
from datetime import date
from importlib import import_module
from pathlib import Path

from alloc_lib.campaign import load_campaign
from alloc_lib.history.validation.expectations import great_expectations
from alloc_lib.steps.runner import DailyRun, WeeklyRun
from alloc_lib.store import Store


def main(file: str, kind: str, task: str, day: str, ids: str) -> None:
    """`ids` is a JSON object of what the run's earlier tasks have passed on."""
    campaign, run_of = load_campaign(Path(file)), WeeklyRun if kind == "weekly" else DailyRun
    run = run_of(campaign, date.fromisoformat(day), Store(campaign.name), **json.loads(ids))
    if task == "validate":
        great_expectations()
    elif task == "train":
        import_module("alloc_lib.response.keras_network")
    started = time.perf_counter()
    getattr(run, task)()
    passed_on = {name: value for name, value in vars(run).items() if name.endswith("_id")}
    print(json.dumps([passed_on, time.perf_counter() - started]))


if __name__ == "__main__":
    main(*sys.argv[1:])
