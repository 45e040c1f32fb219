"""DataFrames whose columns are declared, so that readers and mypy can both see them."""

from collections.abc import Iterable
from typing import Any, ClassVar, Generic, Self, TypeVar

import pandas as pd

_Values = TypeVar("_Values")


class _Column(Generic[_Values]):
    def __init__(self, default: object = None, *, optional: bool = False) -> None:
        """A missing column is filled with `default`, stays missing if `optional`, or is refused."""
        self.default, self.optional = default, optional

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, rows: "TypedFrame", owner: type) -> _Values:
        values: Any = rows.frame[self.name]
        return values


class Numbers(_Column["pd.Series[float]"]):
    """A column of floats."""


class Texts(_Column["pd.Series[str]"]):
    """A column of text."""


class Flags(_Column["pd.Series[bool]"]):
    """A column of true and false."""


class Dates(_Column["pd.Series[pd.Timestamp]"]):
    """A column of days."""


class TypedFrame:
    """A subclass lists its columns as attributes. Other columns of the given frame are dropped.

    >>> class Prices(TypedFrame):
    ...     price = Numbers()
    ...     is_pinned = Flags(default=False)
    >>> Prices(pd.DataFrame({"price": [1.99], "scratch": [0]})).frame.columns.tolist()
    ['price', 'is_pinned']
    """

    PREFIXES: ClassVar[tuple[str, ...]] = ()
    """Columns that start with one of these are kept too. The rest of the name is the user's."""
    COLUMNS: ClassVar[dict[str, _Column[Any]]] = {}

    def __init_subclass__(cls) -> None:
        own = {name: each for name, each in vars(cls).items() if isinstance(each, _Column)}
        cls.COLUMNS = cls.COLUMNS | own

    def __init__(self, frame: pd.DataFrame) -> None:
        given = frame.columns.tolist()
        if absent := self._absent_from(given):
            frame = frame.assign(**absent)
        names = [name for name in self.COLUMNS if name in given or name in absent]
        names += [name for name in given if name.startswith(self.PREFIXES)]
        self.frame = frame if names == given else frame[names]

    @classmethod
    def require(cls, frame: pd.DataFrame) -> None:
        """Check a frame that must stay a plain DataFrame, because users' code is handed it."""
        given = frame.columns.tolist()
        cls._absent_from(given)
        cls._require_declared(given)

    @classmethod
    def concat(cls, parts: Iterable[Self]) -> Self:
        return cls(pd.concat([part.frame for part in parts], ignore_index=True))

    def __len__(self) -> int:
        return len(self.frame)

    def __getitem__(self, rows: Any) -> Self:
        """The rows that a mask or a slice selects."""
        return type(self)(self.frame[rows])

    @property
    def index(self) -> pd.Index:
        return self.frame.index

    def replace(self, **columns: Any) -> Self:
        self._require_declared(columns)
        return type(self)(self.frame.assign(**columns))

    def aligned_to(self, segments: pd.Series) -> Self:
        """The row of each of `segments`, under its index. It is blank where there is none."""
        found = self.frame.set_index("segment", drop=False).reindex(segments)
        return type(self)(found.set_axis(segments.index))

    def renumbered(self) -> Self:
        return type(self)(self.frame.reset_index(drop=True))

    @classmethod
    def _absent_from(cls, given: list[str]) -> dict[str, Any]:
        """The defaults of the columns that are not given."""
        absent = {
            name: column.default
            for name, column in cls.COLUMNS.items()
            if name not in given and not column.optional
        }
        if missing := [name for name, default in absent.items() if default is None]:
            raise TypeError(f"{cls.__name__} needs the columns {missing}.")
        return absent

    @classmethod
    def _require_declared(cls, names: Iterable[str]) -> None:
        for name in names:
            if name not in cls.COLUMNS and not name.startswith(cls.PREFIXES):
                raise TypeError(f"{cls.__name__} declares no column {name!r}.")
