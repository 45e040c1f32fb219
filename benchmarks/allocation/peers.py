"""Other ways to solve the same problems. Each returns the costs that it chose."""

import cvxpy as cp
import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.special import lambertw, logit

from benchmarks.allocation.markets import Curves


def algorithm_1(
    curves: Curves, budget: float, trace: list[tuple[float, float]] | None = None
) -> np.ndarray:
    """The paper's bisection, to 1e-9 in lambda. `trace` gets each sweep's sales and spend."""
    size, a, b = curves

    def sweep(multiplier: float) -> tuple[np.ndarray, bool]:
        odds = lambertw(np.exp(a - 1 + b / multiplier)).real
        cost, sales = (np.log(odds) - a) / b, size * odds / (1 + odds)
        spend = float((cost * sales).sum())
        if trace is not None:
            trace.append((float(sales.sum()), spend))
        return cost, spend <= budget

    low, high = 0.0, 1.0
    best, fits = sweep(high)
    while not fits:
        low, high = high, 2 * high
        best, fits = sweep(high)
    while high - low > 1e-9 * high:
        middle = (low + high) / 2
        cost, fits = sweep(middle)
        low, high, best = (low, middle, cost) if fits else (middle, high, best)
    return best


def cvxpy_clarabel(curves: Curves, budget: float) -> np.ndarray:
    """The paper's convex programme in market shares, at Clarabel's default accuracy."""
    size, a, b = curves
    share = cp.Variable(len(size))
    spend = (size / b) @ cp.rel_entr(share, 1 - share) - (size * a / b) @ share
    cp.Problem(cp.Maximize(size @ share / size.sum()), [spend / budget <= 1]).solve(cp.CLARABEL)
    return (logit(share.value) - a) / b


def numpy_bisection(curves: Curves, options: np.ndarray, budget: float) -> np.ndarray:
    """Bisect the multiplier to 1e-7, which decides about the last of a million segments."""
    sales, spend = curves.tables(options)
    first = np.arange(0, sales.size, len(options))

    def sweep(multiplier: float) -> tuple[np.ndarray, bool]:
        choice = (sales - multiplier * spend).argmax(axis=1)
        return choice, spend.ravel()[first + choice].sum() <= budget

    low, high = 0.0, 1.0
    best, fits = sweep(high)
    while not fits:
        low, high = high, 2 * high
        best, fits = sweep(high)
    while high - low > 1e-7 * high:
        middle = (low + high) / 2
        choice, fits = sweep(middle)
        low, high, best = (low, middle, choice) if fits else (middle, high, best)
    return options[best]


def highs(curves: Curves, options: np.ndarray, budget: float, gap: float = 1e-6) -> np.ndarray:
    """The integer programme, solved to a relative `gap`."""
    sales, spend = curves.tables(options)
    one_each = sparse.kron(sparse.eye(len(sales)), np.ones(sales.shape[1]))
    found = milp(
        -sales.ravel(),
        constraints=[LinearConstraint(one_each, 1, 1), LinearConstraint(spend.ravel(), ub=budget)],
        integrality=1,
        bounds=Bounds(0, 1),
        options={"mip_rel_gap": gap, "presolve": False},  # presolve only slows a knapsack down
    )
    if not found.success:
        raise RuntimeError(f"HiGHS did not finish: {found.message}")
    choice = found.x.reshape(sales.shape).argmax(axis=1)
    return np.broadcast_to(options, sales.shape)[np.arange(len(sales)), choice]
