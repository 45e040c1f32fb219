"""What an address asks of a view."""

from dataclasses import dataclass
from typing import Any, Self

from alloc_lib.errors import AllocError

_IN_AN_ADDRESS = {"words": "q", "segment": "id", "value": "is", "first": "from", "last": "to"}


class NoSuchPageError(AllocError):
    """An address names a view, revision, segment or column that the week does not have."""


@dataclass(frozen=True)
class Query:
    revision: str = ""
    words: str = ""
    page: int = 1
    segment: str = ""
    sort: str = ""
    """A column of the view's table, with a minus before it for the largest first."""
    by: str = ""
    value: str = ""
    """A label column to take totals by; or, with a value, to keep only the rows that have it."""
    show: str = ""
    first: str = ""
    last: str = ""
    budget: str = ""
    """A form's fields, as they were typed."""

    @classmethod
    def of_address(cls, given: dict[str, str], page: int) -> Self:
        names = [name for name in vars(cls()) if name != "page"]
        texts = {name: given.get(_IN_AN_ADDRESS.get(name, name), "") for name in names}
        return cls(**texts, page=page)

    def address(self, **changes: Any) -> dict[str, object]:
        """The same query with `changes`, on its first page, as the parameters of an address."""
        changed = vars(self) | {"page": 0} | changes
        return {_IN_AN_ADDRESS.get(name, name): each for name, each in changed.items() if each}
