"""The solvers' arguments that describe segments, checked and held as arrays."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from alloc_lib.jit import read_only

MEASURES = ("units", "revenue", "margin")
# No real figure is near this, and products of a few such numbers cannot overflow.
LARGEST = 1e50
OPEN_BOUNDS = {"lower": -np.inf, "upper": np.inf}


def _constant(value: float) -> np.ndarray:
    return read_only(np.array([value]))


ZERO, ONE, NO_LOWER, NO_UPPER = map(_constant, (0.0, 1.0, -np.inf, np.inf))


class SegmentError(ValueError):
    """A bad figure in one row. A caller that knows the segments' names can say which."""

    def __init__(self, cause: str, row: int) -> None:
        super().__init__(cause, row)
        self.cause, self.row = cause, row

    def __str__(self) -> str:
        return self.naming(self.row)

    def naming(self, segment: object) -> str:
        return f"{self.cause} for segment {segment!r}."


@dataclass(frozen=True, eq=False)
class Market:
    """Columns hold one figure for each of `count` segments, or a single one for all."""

    count: int
    size: np.ndarray
    a: np.ndarray
    b: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    objective: str
    base_price: np.ndarray | None
    unit_margin: np.ndarray | None

    @property
    def unit_value(self) -> np.ndarray:
        """What one sale at the base price adds to the objective."""
        column = {"revenue": self.base_price, "margin": self.unit_margin}.get(self.objective)
        return ONE if column is None else column

    @property
    def netting(self) -> float:
        """1 where the objective is money, so that spend comes out of it; else 0."""
        return float(self.objective != "units")

    def sales(self, cost: np.ndarray) -> np.ndarray:
        against = np.exp(np.minimum(-(self.a + self.b * cost), 700.0))
        return np.broadcast_to(self.size / (1.0 + against), self.count)

    def value(self, cost: np.ndarray) -> float:
        return float(np.sum((self.unit_value - self.netting * cost) * self.sales(cost)))

    def is_deepest(self, cost: np.ndarray) -> bool:
        """Whether no segment with a market could take a deeper discount."""
        return bool(np.all((cost >= self.upper) | (self.size == 0)))

    def take(self, rows: np.ndarray | slice) -> "Market":
        count = len(range(self.count)[rows] if isinstance(rows, slice) else rows)
        columns = {k: take(v, rows) for k, v in vars(self).items() if isinstance(v, np.ndarray)}
        return replace(self, count=count, **columns)  # type: ignore[arg-type]


def take(column: np.ndarray, rows: np.ndarray | slice) -> np.ndarray:
    return column if len(column) == 1 else read_only(column[rows])


def checked_market(
    size: ArrayLike,
    a: ArrayLike,
    b: ArrayLike,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    objective: str = "units",
    base_price: ArrayLike | None = None,
    unit_cost: ArrayLike | None = None,
    option_rows: int = 1,
) -> Market:
    """Check the arguments that describe segments. Contiguous float64 arrays are not copied."""
    if objective not in MEASURES:
        raise ValueError(f"objective must be one of {', '.join(MEASURES)}, not {objective!r}.")
    if base_price is None and (objective != "units" or unit_cost is not None):
        asker = "unit_cost" if objective == "units" else f"objective={objective!r}"
        raise ValueError(f"{asker} needs base_price.")
    if unit_cost is None and objective == "margin":
        raise ValueError("objective='margin' needs unit_cost.")

    columns = {
        "size": _column("size", size, 0.0, LARGEST, "zero or more"),
        "a": _column("a", a, -LARGEST, LARGEST, "finite"),
        "b": _column("b", b, 1 / LARGEST, LARGEST, "positive (a discount must raise sales)"),
    }
    for name, given, least, most, wanted in (
        ("lower", lower, -np.inf, LARGEST, "a number, or -inf for no bound"),
        ("upper", upper, -LARGEST, np.inf, "a number, or inf for no bound"),
        ("base_price", base_price, 1 / LARGEST, LARGEST, "positive"),
        ("unit_cost", unit_cost, -LARGEST, LARGEST, "finite"),
    ):
        if given is not None:
            columns[name] = _column(name, given, least, most, wanted)

    lengths = {name: len(column) for name, column in columns.items()} | {"options": option_rows}
    count = max(lengths.values())
    if not set(lengths.values()) <= {1, count}:
        found = ", ".join(f"{name} has {length}" for name, length in lengths.items() if length != 1)
        raise ValueError(f"Give one entry for each segment, or one for all: {found}.")
    if lower is not None and upper is not None:
        crossed = columns["lower"] > columns["upper"]
        if crossed.any():
            raise SegmentError("lower is above upper", int(crossed.argmax()))

    margin = None if unit_cost is None else read_only(columns["base_price"] - columns["unit_cost"])
    return Market(
        count,
        columns["size"],
        columns["a"],
        columns["b"],
        columns.get("lower", NO_LOWER),
        columns.get("upper", NO_UPPER),
        objective,
        columns.get("base_price"),
        margin,
    )


def as_floats(name: str, given: ArrayLike) -> np.ndarray:
    try:
        return read_only(np.asarray(given, dtype=np.float64))
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be a regular array of numbers: {error}") from None


def as_number(name: str, given: float) -> float:
    try:
        number = float(given)
    except (TypeError, ValueError):
        number = np.nan
    if number != number:
        raise ValueError(f"{name} must be a number, not {given!r}.")
    return number


def _column(name: str, given: ArrayLike, least: float, most: float, wanted: str) -> np.ndarray:
    column = as_floats(name, given)
    if column.ndim != 1 or not len(column):
        raise ValueError(
            f"{name} must be a number or a non-empty list; its shape is {column.shape}."
        )
    if not (column.min() >= least and column.max() <= most):
        row = int(np.argmin((column >= least) & (column <= most)))
        extreme = 0 < abs(column[row]) < 1 / LARGEST or LARGEST < abs(column[row]) < np.inf
        wanted = f"between {least:g} and {most:g}" if extreme else wanted
        raise SegmentError(f"{name} must be {wanted}, but is {column[row]:g}", row)
    return column
