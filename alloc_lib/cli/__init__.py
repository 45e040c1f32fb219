"""The `alloc` command. Each command imports its heavy parts itself, so that `--help` is quick."""

import atexit
import gc
import sys
from collections.abc import Callable

import typer

from alloc_lib.cli import (
    brake,
    compare,
    data,
    experiments,
    frontier,
    operations,
    plans,
    review,
    servers,
    setup,
    solve,
)
from alloc_lib.errors import AllocError
from alloc_lib.garbage import collected_seldom

app = typer.Typer(
    name="alloc",
    help="Turn sales history and a weekly marketing budget into checked prices. "
    "Start with: alloc init sales.csv",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)

_PANELS: dict[str, list[Callable[..., None]]] = {
    "Data and models": [setup.init, data.validate, data.backtest],
    "What if": [review.review, compare.compare],
    "Plans": [plans.plan, plans.readjust, plans.replay, plans.rollback],
    "Operating": [operations.status, brake.stop, brake.resume, operations.report, operations.prune],
    "Airflow": [servers.demo, servers.up],
    "The optimiser": [solve.solve, frontier.frontier],
    "Experiments": [experiments.power, experiments.match, experiments.analyse],
}
for panel, commands in _PANELS.items():
    for command in commands:
        app.command(rich_help_panel=panel)(command)


def main() -> None:
    atexit.register(gc.freeze)  # or Python would walk every loaded library once more
    try:
        with collected_seldom():
            app(prog_name="alloc")
    except AllocError as refusal:
        print(refusal, file=sys.stderr)
        sys.exit(1)
