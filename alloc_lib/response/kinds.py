"""Training and loading a model of any kind."""

from collections.abc import Callable
from dataclasses import replace

from alloc_lib.errors import DataError
from alloc_lib.progress import Progress, silent
from alloc_lib.response.baselines import LogitModel, PaperModel, train_logit, train_paper
from alloc_lib.response.model import Model
from alloc_lib.response.pooled import PooledModel
from alloc_lib.response.pooled_training import train_pooled
from alloc_lib.response.sales import Sales
from alloc_lib.response.storage import unpack

TRAINERS: dict[str, Callable[[Sales, int, Progress], Model]] = {
    "pooled": train_pooled,
    "paper": train_paper,
    "logit": train_logit,
}
MODELS = tuple(TRAINERS)
FEWEST_PERIODS = 2


def train(
    sales: Sales, kind: str = "pooled", *, seed: int = 0, progress: Progress = silent
) -> Model:
    """Learn curves from `sales`. The same rows, in any order, and seed give the same model."""
    if kind not in TRAINERS:
        raise ValueError(f"There is no model {kind!r}. Choose one of {', '.join(MODELS)}.")
    sales = sales.in_order()
    periods = sales.rows.loc[sales.rows["units"] > 0, "date"].nunique()
    if periods < FEWEST_PERIODS:
        raise DataError(
            f"Training needs sales in at least {FEWEST_PERIODS} periods, and the history has "
            f"{periods}. Add earlier history, or start at a later date."
        )
    with_rows = sales.segments.index.isin(sales.rows["segment"].unique())
    return TRAINERS[kind](replace(sales, segments=sales.segments[with_rows]), seed, progress)


def load_model(data: bytes) -> Model:
    """The model that `Model.to_bytes` wrote."""
    classes: list[type[Model]] = [PooledModel, PaperModel, LogitModel]
    return unpack(data, {each.kind: each for each in classes})
