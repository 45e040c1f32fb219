"""The uniform and the best discounts for a simulated grocer, at a given true spend in each week.

A path holds discounts by live week, shelf and product. Axes before those are alternatives.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq, minimize

from alloc_lib.simulation.grocers import Grocer
from alloc_lib.simulation.grocers.calibration import WEEKS_TO_FADE
from alloc_lib.simulation.grocers.forms import Floats

MAX_DISCOUNT = 0.4
_DEPTHS = np.linspace(0, MAX_DISCOUNT, 6)
_PENALTY = 4.0
"""A week that overspends by 1% pays this many per cent more for its last unit of money."""
_NUDGE = 1e-6


def as_path(grocer: Grocer, discounts: Floats) -> Floats:
    """From discounts by week and segment."""
    return discounts.reshape(-1, *grocer.levels.shape[1:])


def outcome(grocer: Grocer, path: Floats) -> tuple[Floats, Floats]:
    """True units by shelf, in the live weeks and those after; and spend by week and shelf."""
    *alternatives, weeks, shelves, products = path.shape
    whole = np.zeros((*alternatives, weeks + WEEKS_TO_FADE, shelves, products))
    whole[..., :weeks, :, :] = path
    units = grocer.expected_units(whole.reshape(*whole.shape[:-2], -1)).reshape(whole.shape)
    price = grocer.base_price.reshape(shelves, products)
    spend = np.einsum("...p,...p->...", units[..., :weeks, :, :], path * price)
    return np.einsum("...wsp->...s", units), spend


def total_units(grocer: Grocer, path: Floats) -> float:
    return float(outcome(grocer, path)[0].sum())


def weekly_spend(grocer: Grocer, path: Floats) -> Floats:
    return outcome(grocer, path)[1].sum(-1)


def uniform_path(grocer: Grocer, spend: Floats) -> Floats:
    """In each week, one share off everything."""
    shape = (len(spend), *grocer.levels.shape[1:])
    return scaled_to_spend(grocer, np.full(shape, MAX_DISCOUNT / 2), spend)


def scaled_to_spend(grocer: Grocer, path: Floats, spend: Floats) -> Floats:
    """Move each week's discounts towards none, or towards the deepest, until it spends exactly."""
    scaled = path.copy()

    def overspend(step: float, week: int) -> float:
        scaled[week] = path[week] + step * (path[week] if step < 0 else MAX_DISCOUNT - path[week])
        return float(weekly_spend(grocer, scaled[: week + 1])[week] - spend[week])

    for week in range(len(spend)):
        overspend(brentq(overspend, -1, 1, args=(week,), xtol=1e-10), week)
    return scaled


def best_path(grocer: Grocer, spend: Floats, rounds: int = 2, random_starts: int = 2) -> Floats:
    """The most units that a search finds, knowing the truth for all the weeks.

    Gradient steps find a local optimum, and a multiplier for each week's spend. At those
    multipliers shelves are independent, so each round searches every shelf afresh from several
    starts, which finds pulses and changes of product. Gradient steps then follow again.
    """
    path = uniform_path(grocer, spend)
    gain = total_units(grocer, path) - total_units(grocer, 0 * path)
    multipliers = np.full(len(spend), max(gain / spend.sum(), 0.01 / grocer.base_price.mean()))
    problem = _Lagrangian(grocer, spend, multipliers, _PENALTY * multipliers / spend.clip(min=1))
    random, found = np.random.default_rng(0), [path]
    for search in range(1 + rounds):
        if search:
            starts = _DEPTHS[-1] * (random.random((random_starts, *path.shape)) < 0.3)
            path = problem.with_better_shelves(path, np.concatenate([path[None], starts]))
        for _ in range(3):
            path = problem.climb(path)
            problem.multipliers += problem.penalties * (weekly_spend(grocer, path) - spend)
        found.append(scaled_to_spend(grocer, path, spend))
    return max(found, key=lambda each: total_units(grocer, each))


@dataclass
class _Lagrangian:
    """Units, less a multiple of each week's overspend and a penalty on its square."""

    grocer: Grocer
    spend: Floats
    multipliers: Floats
    penalties: Floats

    def value(self, units: Floats, spend: Floats) -> float:
        over = spend.sum(-1) - self.spend
        return float(units.sum() - (self.multipliers + self.penalties * over / 2) @ over)

    def climb(self, path: Floats) -> Floats:
        """L-BFGS. Shelves are independent, so one nudge gives a derivative on every shelf."""
        weeks, _, products = path.shape
        nudges = _NUDGE * np.eye(1 + weeks * products)[:, 1:].reshape(-1, weeks, 1, products)
        scale = np.sqrt(self.grocer.form.assortment.usual_units) * np.ones(path.shape)

        def loss(scaled: Floats) -> tuple[float, Floats]:
            units, spend = outcome(self.grocer, scaled.reshape(path.shape) / scale + nudges)
            marginal = self.multipliers + self.penalties * (spend[0].sum(-1) - self.spend)
            values = units - marginal @ spend
            slopes = ((values[1:] - values[0]) / _NUDGE).reshape(weeks, products, -1)
            return -self.value(units[0], spend[0]), -(slopes.swapaxes(1, 2) / scale).ravel()

        bounds = [(0, MAX_DISCOUNT * each) for each in scale.ravel()]
        start, options = (path * scale).ravel(), {"maxiter": 25, "ftol": 1e-9}
        found = minimize(loss, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
        return (found.x.reshape(path.shape) / scale).clip(0, MAX_DISCOUNT)

    def with_better_shelves(self, path: Floats, starts: Floats) -> Floats:
        """Take a shelf's discounts from a search wherever that raises the value."""
        path = path.copy()
        units, spend = outcome(self.grocer, path)
        for other in self._coordinate_ascent(starts):
            other_units, other_spend = outcome(self.grocer, other)
            for shelf in np.eye(len(units), dtype=bool):
                mixed = np.where(shelf, other_units, units), np.where(shelf, other_spend, spend)
                if self.value(*mixed) > self.value(units, spend):
                    (units, spend), path[:, shelf] = mixed, other[:, shelf]
        return path

    def _coordinate_ascent(self, paths: Floats) -> Floats:
        """Give one product in one week its best depth, or leave it, and so on through all."""
        paths = paths.copy()
        for _, week, product in np.ndindex(2, paths.shape[1], paths.shape[3]):
            trials = np.repeat(paths[None], 1 + len(_DEPTHS), axis=0)
            trials[1:, :, week, :, product] = _DEPTHS[:, None, None]
            units, spend = outcome(self.grocer, trials)
            best = (units - self.multipliers @ spend).argmax(0)
            depths = trials[:, :, week, :, product]
            paths[:, week, :, product] = np.take_along_axis(depths, best[None], axis=0)[0]
        return paths
