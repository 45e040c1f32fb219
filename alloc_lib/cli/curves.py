"""A table of curves as the optimiser's arguments, for `alloc solve` and `alloc frontier`."""

from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from alloc_lib.errors import AllocError, DataError

if TYPE_CHECKING:
    import pandas as pd


class Objective(StrEnum):
    units = "units"
    revenue = "revenue"
    margin = "margin"


ObjectiveOption = Annotated[
    Objective, typer.Option(help="Revenue needs a base_price column; margin, unit_cost too.")
]
Caps = Annotated[
    list[str] | None,
    typer.Option("--cap", metavar="COLUMN:VALUE=AMOUNT", help="Cap a group's spend; repeatable."),
]
Decimal = Annotated[
    Literal[".", ","] | None, typer.Option(help="The file's decimal mark, if it is ambiguous.")
]


def problem(
    file: Path, objective: Objective, caps: list[str], decimal: Literal[".", ","] | None
) -> tuple["pd.DataFrame", dict[str, Any]]:
    from alloc_lib.allocation import GroupCaps
    from alloc_lib.history.files import FileFormat
    from alloc_lib.history.sources.curve_table import read_curves

    levels: dict[str, dict[str, float]] = {}
    for cap in caps:
        group, _, amount = cap.rpartition("=")
        column, colon, label = group.partition(":")
        if not colon or not amount.replace(".", "", 1).isdigit():
            raise typer.BadParameter(f"{cap!r} is no cap. Write it as --cap city:Leeds=500.")
        levels.setdefault(column, {})[label] = float(amount)
    table = read_curves(file, list(levels), FileFormat(decimal=decimal))
    for column, amounts in levels.items():
        if unknown := amounts.keys() - set(table[column]):
            raise DataError(f"{file} has no {column} {min(unknown)!r}. Correct its --cap.")
    group_caps = [GroupCaps(table[name].to_numpy(), levels[name], name) for name in levels]
    return table, {
        "objective": objective.value,
        **({"group_caps": group_caps} if group_caps else {}),
        **{name: table[name].to_numpy() for name in ("base_price", "unit_cost") if name in table},
    }


@contextmanager
def arguments_from(file: Path | str) -> Iterator[None]:
    """Here the optimiser's arguments are the user's own, so a bad one is a refusal."""
    try:
        yield
    except DataError as error:
        if Path(file).suffix.lower() == ".toml":
            raise
        raise DataError(str(error).replace("[data] decimal =", "--decimal")) from None
    except ValueError as error:
        raise AllocError(f"{file}: {error}") from None
