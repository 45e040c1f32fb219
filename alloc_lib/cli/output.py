"""What a command shows: the steps' log, a progress bar, tables, and files."""

import json
import logging
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import rich.progress
from rich.console import Console
from rich.table import Table

from alloc_lib.json_values import as_json

if TYPE_CHECKING:
    import pandas as pd

    from alloc_lib.store.revisions import Revision

_WIDEST = 1000


def comparison_figures(weekly: "Revision | None") -> dict[str, Any]:
    """The JSON keys that say how a weekly plan stands against past sales."""
    if weekly is None or weekly.summary.comparison is None:
        return {"comparison": None, "flags": []}
    figures = as_json(weekly.summary.comparison)
    flags = figures.pop("flags")
    return {"comparison": figures, "flags": flags}


def gain_figures(revision: "Revision") -> dict[str, Any]:
    """The JSON keys that say what a plan's discounts gain."""
    lift = revision.summary.lift
    return {
        "gross_gain": lift and lift.gross.value,
        "net_gain": lift and lift.net.value,
        "lift": lift,
        "gross_note": revision.summary.gross_note or None,
    }


def rule_figures(revision: "Revision") -> dict[str, Any]:
    """The JSON keys that say what the rules cost a plan, and where they clashed."""
    pools = revision.summary.pools
    return {
        "rule_costs": [
            vars(cost) | {"share": cost.share, "pot": each.pool.name}
            for each in pools
            for cost in each.rule_costs
        ],
        "conflicts": [conflict for each in pools for conflict in each.conflicts],
    }


class Output(logging.Handler):
    """With `--json`, all that is meant for people goes to standard error."""

    def __init__(self, as_json: bool = False, level: int = logging.INFO) -> None:
        super().__init__(level)
        self._as_json = as_json
        self._console = Console(stderr=as_json, markup=False, emoji=False, highlight=False)
        if not self._console.is_terminal:
            self._console.width = _WIDEST  # a pipe or a file has no edge to fold a table at
        self._bar = rich.progress.Progress(
            rich.progress.TextColumn("{task.description}", markup=False),
            rich.progress.BarColumn(),
            rich.progress.TaskProgressColumn(),
            rich.progress.TimeElapsedColumn(),
            console=self._console,
            transient=True,
            disable=not self._console.is_terminal,
        )
        self._label = ""
        self._result: dict[str, Any] | None = None

    def __enter__(self) -> Self:
        logger = logging.getLogger("alloc_lib")
        logger.setLevel(logging.INFO)
        logger.propagate = False
        logger.addHandler(self)
        self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._bar.stop()
        logger = logging.getLogger("alloc_lib")
        logger.removeHandler(self)
        logger.propagate = True
        if self._as_json and self._result is not None:
            print(json.dumps(as_json(self._result), ensure_ascii=False))

    def emit(self, record: logging.LogRecord) -> None:
        self.say(record.getMessage(), "yellow" if record.levelno >= logging.WARNING else None)

    def say(self, text: str, style: str | None = None) -> None:
        self._console.print(text, style=style, soft_wrap=True)

    def progress(self, label: str, done: int, total: int) -> None:
        if label != self._label:
            for task in self._bar.task_ids:
                self._bar.remove_task(task)
            self._bar.add_task(label, total=None)
            self._label = label
        self._bar.update(self._bar.task_ids[0], completed=done, total=total or None)

    def table(self, rows: list[dict[str, str]]) -> None:
        if rows:
            table = Table(box=None, header_style="bold", pad_edge=False)
            for position, name in enumerate(rows[0]):
                table.add_column(name, justify="right" if position else "left", overflow="fold")
            for row in rows:
                table.add_row(*row.values())
            self._console.print(table)

    def write(self, path: Path | None, table: "pd.DataFrame") -> None:
        from alloc_lib.store.exports import as_csv, for_spreadsheets, write_whole

        if path:
            write_whole(path, as_csv(for_spreadsheets(table)))
            self.say(f"Wrote {len(table):,} rows to {path}.")

    def write_page(self, path: Path, html: str) -> None:
        from alloc_lib.store.exports import write_whole

        write_whole(path, html.encode())
        self.say(f"Wrote {path}.")

    def result(self, **figures: Any) -> None:
        self._result = figures
