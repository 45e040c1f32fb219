"""One task of a DAG, as a process of its own. Prints its result and the seconds of its work.

python -m benchmarks.runs.task CAMPAIGN weekly|daily STEP DAY IDS
"""

import json
import sys
import time
from collections.abc import Callable
from datetime import date
from importlib import import_module
from pathlib import Path

from alloc_lib.campaign import load_campaign
from alloc_lib.history.validation.expectations import great_expectations
from alloc_lib.store import Store


def step_of(module: str, name: str = "") -> Callable[..., object]:
    return getattr(import_module(f"alloc_lib.steps.{module}"), name or module)


def main(file: str, kind: str, name: str, when: str, earlier: str) -> None:
    """`earlier` is a JSON object of the run's results so far, by step."""
    campaign, day, ids = load_campaign(Path(file)), date.fromisoformat(when), json.loads(earlier)
    store = Store(campaign.name)
    options = {}
    arguments = [campaign, day, store, *filter(None, [ids.get("validate")])]
    if name == "validate":
        great_expectations()
        step, options = step_of(name), {"daily": kind == "daily"}
    elif name == "train":
        import_module("alloc_lib.response.keras_network")
        step = step_of(name)
    elif name == "allocate":
        step, arguments = step_of(name), [*arguments, ids["train"]]
    elif name == "readjust":
        step = step_of("catch_up", "readjust_in_order")
    elif name == "report":
        step, arguments = step_of(name, "report_after_plan"), arguments[:3]
    elif name in ("check", "publish"):
        step, arguments = step_of(name), [campaign, store, ids.get("allocate") or ids["readjust"]]
    else:
        step = step_of(name)
    started = time.perf_counter()
    result = step(*arguments, **options)
    print(json.dumps([result if isinstance(result, str) else None, time.perf_counter() - started]))


if __name__ == "__main__":
    main(*sys.argv[1:])
