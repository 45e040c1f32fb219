"""Plans as CSV files, which appear whole or not at all."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from alloc_lib.campaign import Campaign
from alloc_lib.errors import UnavailableError
from alloc_lib.history.keys import key_columns

_FORMULA, _SIGNED_NUMBER = r"[=+\-@\t\r]", r"[+-]\d+(?:\.\d+)?"


def plan_table(campaign: Campaign, plan: pd.DataFrame) -> pd.DataFrame:
    """A plan under the user's own segment columns, with prices spelled to the tick."""
    places = campaign.prices.places
    return pd.concat(
        [
            plan["date"].dt.strftime("%Y-%m-%d"),
            key_columns(campaign, plan["segment"]),
            plan[["base_price", "price", "cost"]].map(lambda amount: f"{amount:.{places}f}"),
            plan[["expected_units", "expected_spend"]],
        ],
        axis=1,
    )


def for_spreadsheets(table: pd.DataFrame) -> pd.DataFrame:
    """An apostrophe before any text that a spreadsheet would run as a formula."""

    def quoted(text: pd.Series) -> pd.Series:
        is_formula = text.str.match(_FORMULA) & ~text.str.fullmatch(_SIGNED_NUMBER)
        return text.mask(is_formula, "'" + text)

    safe = table.assign(**{name: quoted(table[name]) for name in table.select_dtypes("str")})
    return safe.set_axis(quoted(pd.Series(table.columns, dtype="str")), axis="columns")


def as_csv(table: pd.DataFrame) -> bytes:
    return table.to_csv(index=False, lineterminator="\n").encode()


class Draft:
    """A file written in full under a hidden name, ready to take its place."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.hidden = path.with_name(f".{path.name}.{uuid.uuid4().hex}.part")

    def write(self, content: bytes) -> None:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with self.hidden.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())

    def reveal(self) -> None:
        self.hidden.replace(self.path)


@contextmanager
def draft(path: Path) -> Iterator[Draft]:
    file = Draft(path)
    try:
        yield file
    except OSError as error:
        raise UnavailableError(
            f"Cannot write {path}: {error.strerror or error}. Any earlier file there is whole. "
            "Check the folder's rights and free space, then run again."
        ) from None
    finally:
        if file.hidden.exists():
            file.hidden.unlink()


def write_whole(path: Path, content: bytes) -> None:
    with draft(path) as file:
        if path.exists() and not (path.is_file() or path.is_dir()):
            path.write_bytes(content)  # a pipe or a device must not be replaced
        else:
            file.write(content)
            file.reveal()
