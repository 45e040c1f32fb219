"""Airflow's command line, with the libraries that it will need already imported.

The scheduler forks every task, and the DAG processor every parse. What is imported here is so paid
for once, and not each time. TensorFlow is left out: it does not survive a fork.
"""

import gc
import pkgutil
import runpy
import sys
from importlib import import_module


def import_ahead(part: str) -> None:
    import_module("alloc_lib.airflow.builder")
    if part == "scheduler":
        steps = import_module("alloc_lib.steps")
        for step in pkgutil.iter_modules(steps.__path__, f"{steps.__name__}."):
            import_module(step.name)
        import_module("alloc_lib.history.validation.expectations").great_expectations()
    gc.freeze()  # or each fork's first collection would copy all of it


if __name__ == "__main__":
    if sys.argv[1] in ("scheduler", "dag-processor"):
        import_ahead(sys.argv[1])
    runpy.run_module("airflow", run_name="__main__", alter_sys=True)
