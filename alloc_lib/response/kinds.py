"""Training and loading a model of any kind. docs/architecture.md says how to add one."""

from collections.abc import Callable
from dataclasses import replace

from alloc_lib.domain.segments import is_among
from alloc_lib.errors import DataError
from alloc_lib.progress import Progress, silent
from alloc_lib.response.baselines.logit import LogitModel, train_logit
from alloc_lib.response.baselines.paper import PaperModel, train_paper
from alloc_lib.response.model import Model
from alloc_lib.response.pooled.model import PooledModel
from alloc_lib.response.pooled.training import train_pooled
from alloc_lib.response.sales import Sales
from alloc_lib.response.storage import unpack

TRAINERS: dict[type[Model], Callable[[Sales, int, Progress], Model]] = {
    PooledModel: train_pooled,
    PaperModel: train_paper,
    LogitModel: train_logit,
}
MODELS = tuple(each.kind for each in TRAINERS)
FEWEST_PERIODS = 2


def train(
    sales: Sales, kind: str = "pooled", *, seed: int = 0, progress: Progress = silent
) -> Model:
    """Learn curves from `sales`. The same rows, in any order, and seed give the same model.

    Its last digits follow the number of cores, by which BLAS and TensorFlow divide their sums.
    """
    trainers = {each.kind: trainer for each, trainer in TRAINERS.items()}
    if kind not in trainers:
        raise ValueError(f"There is no model {kind!r}. Choose one of {', '.join(trainers)}.")
    sales = sales.in_order()
    periods = sales.rows.loc[sales.rows["units"] > 0, "date"].nunique()
    if periods < FEWEST_PERIODS:
        raise DataError(
            f"Training needs sales in at least {FEWEST_PERIODS} periods, and the history has "
            f"{periods}. Add earlier history, or start at a later date."
        )
    with_rows = is_among(sales.segments.index.to_series(), sales.rows["segment"])
    return trainers[kind](replace(sales, segments=sales.segments[with_rows]), seed, progress)


def load_model(data: bytes) -> Model:
    """The model that `Model.to_bytes` wrote."""
    return unpack(data, {each.kind: each for each in TRAINERS})
