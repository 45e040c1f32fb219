"""Independent solvers for a `Case`. Each returns None when no plan keeps the limits."""

import itertools

import cvxpy as cp
import mpmath
import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.special import expit


def convex_optimum(case, lower=None, upper=None):
    """The paper's convex programme in market shares, by CVXPY."""
    share = cp.Variable(len(case.size))
    sales = cp.multiply(case.size, share)
    # share * logit(share) is the relative entropy of share to 1 - share.
    spend = cp.multiply(
        case.size / case.b, cp.rel_entr(share, 1 - share) - cp.multiply(case.a, share)
    )
    limits = [p @ spend - q @ sales <= most for p, q, most in case.limits() if p.any()]
    if lower is not None:
        limits += [share >= expit(case.a + case.b * lower), share <= expit(case.a + case.b * upper)]
    netted = case.terms.get("objective", "units") != "units"
    value = case.worth @ sales - (cp.sum(spend) if netted else 0)
    problem = cp.Problem(cp.Maximize(value), limits)
    problem.solve(cp.CLARABEL)
    return None if "infeasible" in problem.status else problem.value


def exact_costs(case, t):
    """The paper's closed form at a marginal cost t, in 60 digits."""
    with mpmath.workdps(60):
        pairs = [(mpmath.mpf(a), mpmath.mpf(b)) for a, b in zip(case.a, case.b, strict=True)]
        odds = [mpmath.lambertw(mpmath.exp(a - 1 + b * t)).real for a, b in pairs]
        cost = [(mpmath.log(x) - a) / b for x, (a, b) in zip(odds, pairs, strict=True)]
        return np.array(cost, float), np.array([x / (1 + x) for x in odds], float)


def every_plan(options):
    return np.array(list(itertools.product(*(row[~np.isnan(row)] for row in options))))


def brute_force_optimum(case, options):
    plans = every_plan(options)
    allowed = plans[case.keeps_limits(plans)]
    return case.value(allowed).max() if len(allowed) else None


def integer_optimum(case, options):
    """By HiGHS, with one binary variable for each option."""
    rows, columns = np.nonzero(~np.isnan(options))
    sales = case.sales(options.T)
    spend = options.T * sales
    limits = [LinearConstraint(1.0 * (rows == np.arange(len(options))[:, None]), 1, 1)]
    for p, q, most in case.limits():
        limits.append(LinearConstraint((p * spend - q * sales)[columns, rows], ub=most))
    values = case.values(sales, spend)[columns, rows]
    found = milp(
        -values,
        constraints=limits,
        integrality=1,
        bounds=Bounds(0, 1),
        options={"mip_rel_gap": 1e-7},
    )
    return -found.fun if found.success else None
