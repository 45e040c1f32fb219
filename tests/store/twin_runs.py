"""Run one `alloc` command in two processes, which start together once the imports are done.

Usage: python -m tests.store.twin_runs ARGUMENTS
"""

import sys
from importlib import import_module
from multiprocessing import get_context

from alloc_lib.cli import main
from alloc_lib.history.validation.expectations import great_expectations

if __name__ == "__main__":
    import_module("alloc_lib.steps.runs")
    great_expectations()
    twins = [get_context("fork").Process(target=main) for _ in range(2)]
    for twin in twins:
        twin.start()
    for twin in twins:
        twin.join()
    sys.exit(any(twin.exitcode for twin in twins))
