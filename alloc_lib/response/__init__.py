"""Response curves from sales history. Only `train` and `backtest` load TensorFlow."""

from alloc_lib.domain.segments import COVARIATE
from alloc_lib.response.evaluation.backtest import Backtest, backtest
from alloc_lib.response.evaluation.model_selection import Verdict, review
from alloc_lib.response.kinds import MODELS, load_model, train
from alloc_lib.response.model import Model
from alloc_lib.response.sales import Sales

__all__ = [
    "COVARIATE",
    "MODELS",
    "Backtest",
    "Model",
    "Sales",
    "Verdict",
    "backtest",
    "load_model",
    "review",
    "train",
]
