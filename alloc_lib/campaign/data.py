"""The `[data]` and `[validation]` tables: where the history is, and when to trust it."""

import datetime as dt
import re
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PrivateAttr, model_validator

from alloc_lib.campaign.expectations import OwnExpectation
from alloc_lib.campaign.fields import (
    Column,
    Columns,
    ConnectionId,
    Count,
    Label,
    Number,
    PathOrUrl,
    Section,
    Share,
    listed,
    lowered,
)
from alloc_lib.campaign.simulation import Simulation

PLAN_COLUMNS = {"date", "base_price", "price", "cost", "expected_units", "expected_spend"}
_WRITTEN_PASSWORD = re.compile(
    r"://[^/:@]*:(?!\$\{\w+\}@).+@|(password|pwd|token|secret)(=|%3D)(?!\$\{)", re.IGNORECASE
)

DiscountForm = Literal["share", "percent", "per_unit", "per_row", "price"]


class SideFile(Section):
    """A table beside the history. A bare path stands for `{path = ...}`."""

    path: PathOrUrl
    connection: ConnectionId | None = None
    sheet: str | None = None
    on: dict[Column, Column] = Field(default_factory=dict)

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, value: Any) -> Any:
        return {"path": value} if isinstance(value, str) else value

    @model_validator(mode="after")
    def _connects_to_a_url(self) -> Self:
        if self.connection and isinstance(self.path, Path):
            raise ValueError("connection needs a path that is a URL, such as s3://bucket/file.csv")
        return self


class Lookup(SideFile):
    keep: Literal["first", "last"] | None = None
    """Which row counts where a key is repeated. Without it, that is refused."""


class DataLayout(Section):
    """The part of `[data]` that says what the sales mean, wherever they are kept."""

    simulation: Simulation | None = None
    grain: Annotated[Literal["day", "week"], BeforeValidator(lowered)]

    date: Column
    year: Column | None = None
    """With it, `date` holds the number of an ISO week; with `month` too, the day of the month."""
    month: Column | None = None
    segment: Annotated[Columns, Field(min_length=1)]
    units: Column
    price: Column | None = None
    revenue: Column | None = None
    base_price: Column | None = None
    gross_revenue: Column | None = None
    cost: Column | None = None
    discount: Column | None = None
    discount_as: DiscountForm | None = None
    unit_cost: Column | None = None
    market_size: Column | None = None
    sold_out: Column | None = None
    capacity: Column | None = None
    """In the history, a lookup or the price list: the most that a period can sell."""
    context: Columns = ()
    covariates: Columns = ()
    substitutes: Columns | None = None
    """Segments that share these columns' values compete. With no columns, all segments do."""
    constants: dict[Column, Label] | None = None
    """Columns that the source lacks, each with one value for all its rows."""

    missing_rows: Literal["unknown", "zero"] = "unknown"
    duplicates: Literal["set_aside", "keep"] = "set_aside"
    on_sale_weeks: Annotated[Count, Field(ge=1)] = 4

    encoding: str | None = None
    separator: str | None = None
    sheet: str | None = None
    decimal: Literal[".", ","] | dict[Column, Literal[".", ","]] | None = None
    date_format: str | None = None
    first_date: dt.date | None = None

    @property
    def is_simulated(self) -> bool:
        """Whether figures must be labelled as simulated."""
        return self.simulation is not None

    @property
    def attributes(self) -> tuple[str, ...]:
        """The columns that describe a segment to the model."""
        return tuple(dict.fromkeys([*self.segment, *self.context, *(self.substitutes or ())]))

    @property
    def infers_base_price(self) -> bool:
        return not self.given("base_price", "gross_revenue", "cost", "discount")

    @property
    def date_columns(self) -> tuple[str, ...]:
        """The one column of dates, or the several that they are split over, year first."""
        return tuple(filter(None, (self.year, self.month, self.date)))

    @property
    def money_columns(self) -> tuple[str, ...]:
        """The columns that the price paid and the base price come from."""
        keys = self.given("price", "revenue", "base_price", "gross_revenue", "cost", "discount")
        return tuple(getattr(self, key) for key in keys)

    def identity(self) -> dict[str, Any]:
        """The keys that ids are made from. A key added later counts only once it is set."""
        first_keys = {"context", "covariates", "missing_rows", "duplicates", "on_sale_weeks"}
        return self.model_dump(mode="json", exclude_defaults=True) | self.model_dump(
            mode="json", exclude_none=True, include={*first_keys, "simulation"}
        )


class Data(DataLayout):
    path: PathOrUrl | None = None
    url: str | None = None
    connection: ConnectionId | None = None
    query: Annotated[str, Field(min_length=1)] | None = None
    lookups: Annotated[tuple[Lookup, ...], BeforeValidator(listed)] = ()
    planned_covariates: SideFile | None = None
    events: SideFile | None = None

    _folder: Path = PrivateAttr(default_factory=Path.cwd)
    _frame: Callable[[], Any] | None = PrivateAttr(None)

    def model_post_init(self, context: Any) -> None:
        self._folder = (context or {}).get("folder", self._folder)
        self._frame = (context or {}).get("frame")

    @property
    def frame(self) -> Callable[[], Any] | None:
        """Gives the sales, if they were handed over as a DataFrame."""
        return self._frame

    @property
    def folder(self) -> Path:
        """Where the campaign file is."""
        return self._folder

    def connection_for(self, file: SideFile) -> str | None:
        """A side file on the same kind of file system as the history shares its connection."""
        protocols = {str(path).partition("://")[0] for path in (self.path, file.path)}
        return file.connection or (self.connection if len(protocols) == 1 else None)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        sources = self.given("path", "url", "connection", "simulation")
        if isinstance(self.path, str) and self.connection:  # which then logs in to that URL
            sources.remove("connection")
        if len(sources) != (not self.frame):
            raise ValueError(
                "set exactly one of path (a file), url, connection and simulation; only a path "
                "that is a URL can have a connection too"
            )
        if bool({"url", "connection"}.intersection(sources)) != bool(self.query):
            raise ValueError("a database needs query, and url or connection; set both or neither")
        if self.url and _WRITTEN_PASSWORD.search(self.url):
            raise ValueError(
                "url holds a password. Write ${SALES_PASSWORD} in its place and set that "
                "environment variable, or use an Airflow connection"
            )
        self._require_one_reading_of_prices()
        if self.month and not self.year:
            raise ValueError("month needs year too, with the day of the month as date")
        if self.units in (self.price, self.revenue, self.gross_revenue, self.discount):
            raise ValueError(f"{self.units!r} cannot be both the units and the money; name another")
        if self.capacity == self.units:
            raise ValueError(f"{self.units!r} cannot be both the units and their capacity")
        if clash := PLAN_COLUMNS.intersection(self.segment):
            raise ValueError(
                f"segment names the column {clash.pop()!r}, which every plan has already; "
                "rename it in the history"
            )
        if len(set(self.segment)) < len(self.segment):
            raise ValueError("segment lists a column twice; keep one")
        outcomes = {self.units, self.price, self.revenue, self.cost, self.date}
        outcomes |= {self.gross_revenue, self.discount}
        if leak := outcomes.intersection(self.attributes + self.covariates):
            raise ValueError(
                f"{leak.pop()!r} is the date, the sales or the price, so it cannot also "
                "describe a segment; take it out of segment, context, substitutes and covariates"
            )
        if self.planned_covariates and not self.covariates:
            raise ValueError("planned_covariates has nothing to plan; list them in covariates")
        return self

    def _require_one_reading_of_prices(self) -> None:
        paid, base = self.given("price", "revenue"), self.given("base_price", "gross_revenue")
        if len(paid) > 1 or not (paid or (base and self.discount)):
            raise ValueError(
                "set exactly one of price (per unit) and revenue (per row); or base_price with "
                "discount"
            )
        regular = [*base, *self.given("cost"), *(self.given("discount") if paid else [])]
        if len(regular) > 1:
            raise ValueError(f"set {regular[0]} or {regular[1]}, not both: each gives the other")
        if self.discount_as and not self.discount:
            raise ValueError("discount_as says how to read discount; name that column too")


class ValidationSettings(Section):
    max_bad_share: Share = 0.05
    max_age_days: Count = 7
    min_coverage: Share = 0.65
    max_volume_change: Annotated[Number, Field(gt=1)] = 5.0
    max_price_change: Annotated[Number, Field(gt=1)] = 4.0
    accepted: dict[dt.date, Annotated[str, Field(min_length=1)]] = Field(default_factory=dict)
    expectations: Annotated[tuple[OwnExpectation, ...], BeforeValidator(listed)] = ()
