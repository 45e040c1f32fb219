"""Plans as CSV files, which appear whole or not at all."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import pandas as pd

from alloc_lib import environment
from alloc_lib.campaign import Campaign, PlanSettings
from alloc_lib.domain.offers import PlanPrices, PricedOffers
from alloc_lib.domain.segments import key_columns, with_own_columns
from alloc_lib.errors import CampaignError, UnavailableError
from alloc_lib.remote import Location, RemotePath, location

_FORMULA, _SIGNED_NUMBER = r"[=+\-@\t\r]", r"[+-]\d+(?:\.\d+)?"


def plan_table(settings: PlanSettings, prices: PlanPrices | PricedOffers) -> pd.DataFrame:
    """A plan under the user's own segment columns, with prices spelled to the tick."""
    plan, places = prices.frame, settings.prices.places
    return pd.concat(
        [
            plan["date"].dt.strftime("%Y-%m-%d"),
            key_columns(settings.data.segment, plan["segment"]),
            plan[["base_price", "price", "cost"]].map(lambda amount: f"{amount:.{places}f}"),
            plan[["expected_units", "expected_spend"]],
        ],
        axis=1,
    )


def with_prior_prices(
    settings: PlanSettings, table: pd.DataFrame, figures: pd.Series
) -> pd.DataFrame:
    """`table` with a last column of `figures`, spelled to the tick, and blank where NaN."""
    spelled = figures.map(lambda amount: f"{amount:.{settings.prices.places}f}", na_action="ignore")
    return with_own_columns(table, spelled.to_frame("prior_price"))


def for_spreadsheets(table: pd.DataFrame) -> pd.DataFrame:
    """An apostrophe before any text that a spreadsheet would run as a formula."""

    def quoted(text: pd.Series) -> pd.Series:
        is_formula = text.str.match(_FORMULA) & ~text.str.fullmatch(_SIGNED_NUMBER)
        return text.mask(is_formula, "'" + text)

    texts: pd.Index = table.select_dtypes("str").columns
    safe = table.copy()
    for name in texts:
        safe[name] = quoted(table[name])
    return safe.set_axis(quoted(pd.Series(table.columns, dtype="str")), axis="columns")


def as_csv(table: pd.DataFrame) -> bytes:
    return table.to_csv(index=False, lineterminator="\n").encode()


def export_folder(campaign: Campaign) -> Location | None:
    """The campaign's own folder in the export location, if one is set."""
    chosen, connection = campaign.export.folder, campaign.export.connection
    if not chosen:
        chosen, connection = environment.exports(), connection or environment.exports_connection()
    folder = location(chosen, connection) / campaign.name if chosen else None
    if connection and not isinstance(folder, RemotePath):
        raise CampaignError(
            f"The export location has the connection {connection!r}, but is no URL. Set [export] "
            "folder or ALLOC_EXPORTS to one such as s3://bucket/prices."
        )
    return folder


class StagedFile:
    """A file written in full under a hidden name, ready to take its place."""

    def __init__(self, path: Location) -> None:
        self.path = path
        self._hidden = path.parent / f".{path.name}.{uuid.uuid4().hex}.part"
        self._unrevealed: bytes | None = None

    def write(self, content: bytes) -> None:
        self._unrevealed = content
        if isinstance(self._hidden, RemotePath):
            self._hidden.write_bytes(content)
            return
        self._hidden.parent.mkdir(parents=True, exist_ok=True)
        with self._hidden.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())

    def reveal(self) -> None:
        assert self._unrevealed is not None
        if not self._hidden.exists():  # another run took it for a leftover
            self.write(self._unrevealed)
        self._hidden.replace(self.path)  # type: ignore[arg-type]
        self._unrevealed = None

    def discard(self) -> None:
        if self._unrevealed is not None:
            with suppress(OSError, CampaignError):
                self._hidden.unlink()

    def clear_leftovers(self) -> None:
        """Delete the drafts of killed runs. Nobody else may be writing one meanwhile."""
        with suppress(OSError):
            for other in self.path.parent.iterdir():
                if other.name.startswith(f".{self.path.name}.") and other.name.endswith(".part"):
                    other.unlink()


@contextmanager
def staged(path: Location) -> Iterator[StagedFile]:
    file = StagedFile(path)
    try:
        yield file
    except OSError as error:
        remedy = "rights and free space" if isinstance(path, Path) else "server, login and rights"
        raise UnavailableError(
            f"Cannot write {path}: {error.strerror or error}. Any earlier file there is whole. "
            f"Check the folder's {remedy}, then run again."
        ) from None
    finally:
        file.discard()


def write_whole(path: Location, content: bytes) -> None:
    with staged(path) as file:
        if isinstance(path, Path) and path.exists() and not (path.is_file() or path.is_dir()):
            path.write_bytes(content)  # a pipe or a device must not be replaced
        else:
            file.write(content)
            file.reveal()
