"""Prices for one budget pool, giving up as little as possible when its rule cannot be kept."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from alloc_lib.allocation.discrete.nearby import LOCAL, Engine
from alloc_lib.domain.demand import Floats
from alloc_lib.domain.offers import Offers, PricedOffers
from alloc_lib.domain.plan import PoolSummary
from alloc_lib.domain.pools import BOTH_GROUPS, CONTROL_POOLS, GROUP_A, Pool
from alloc_lib.errors import InfeasibleError
from alloc_lib.pricing.allowed_prices import AllowedPrices
from alloc_lib.pricing.choice import Choice
from alloc_lib.pricing.conflicts import PINS_STAND_APART, settled_conflicts
from alloc_lib.pricing.control_group import scale_to_budget
from alloc_lib.pricing.daily_changes import with_few_changes
from alloc_lib.pricing.held_by import holding_rules
from alloc_lib.pricing.nearest_plan import nearest_plan
from alloc_lib.pricing.no_discount import why_no_discount
from alloc_lib.pricing.optimiser import Optimiser
from alloc_lib.pricing.rule_costs import rule_costs
from alloc_lib.rules import Rules
from alloc_lib.wording import quantity

_NOTHING_ON_SALE = "Nothing is on sale for the rest of the week."
_IN_DEBT = "Earlier weeks overspent this week's money, so only pinned prices have a discount."
_THIN_RESERVE = "The rule leaves no room for the whole reserve, so these are the safest prices."
_HELD_BY_EXPERIMENT = {GROUP_A: "uniform", BOTH_GROUPS: "aa_draw"}


def price_pool(
    offers: Offers, rules: Rules, pool: Pool, engine: Engine = LOCAL
) -> tuple[PricedOffers, PoolSummary]:
    optimiser, choice = choose(offers, rules, pool, engine)
    offers, allowed = optimiser.offers, optimiser.allowed
    cost = allowed.costs(choice.ticks)
    units = offers.demand.units(cost)
    reason = "shortfall" if choice.falls_short else _HELD_BY_EXPERIMENT.get(pool.name)
    fixed_by = allowed.limits.fixed_by
    held_by = np.where(fixed_by != "", fixed_by, reason or holding_rules(allowed, choice.ticks))
    rows = offers.frame.assign(
        price=allowed.money(choice.ticks),
        cost=cost,
        expected_units=units,
        expected_spend=cost * units,
        held_by=held_by.astype(str),
    )
    explanation = choice.explanation
    if not choice.falls_short and (why := why_no_discount(allowed, rules)):
        at_base = f"At base prices the plan is expected to sell {quantity(units.sum())} units."
        explanation = f"{why} {explanation if cost.any() else at_base}"
    conflicts = [PINS_STAND_APART] * choice.pins_stand_apart
    is_optimised = choice.solver.binding is not None and not choice.pins_stand_apart
    summary = PoolSummary(
        pool,
        planned_spend=float((cost * units).sum()),
        explanation=explanation,
        falls_short=choice.falls_short,
        solver=choice.solver,
        uniform_depth=choice.uniform_depth,
        rule_costs=rule_costs(optimiser, pool, choice) if is_optimised else (),
        conflicts=(*conflicts, *settled_conflicts(offers, allowed, choice.ticks)),
        pins_stand_apart=choice.pins_stand_apart,
    )
    return PricedOffers(rows), summary


def choose(
    offers: Offers, rules: Rules, pool: Pool, engine: Engine = LOCAL
) -> tuple[Optimiser, Choice]:
    """Give up exploration first, then as little as possible of the reserve, and the rule last."""
    rule, is_control = rules.budget, pool.name in CONTROL_POOLS
    is_capped_midweek = rule.is_cap and pool.under_way
    # Premiums, where they are allowed, can still win back what is overspent.
    is_spent = is_capped_midweek and pool.available <= 0 and not rules.settings.prices.max_premium

    for attempt in (offers, offers.replace(explored_price=np.nan)):
        optimiser = Optimiser(attempt, AllowedPrices(attempt, rules), rules, engine)
        if not len(attempt):
            return optimiser, Choice(np.empty(0), _NOTHING_ON_SALE)
        if not is_spent:
            with suppress(InfeasibleError):
                return optimiser, _solve(optimiser, pool)

    offers, allowed = optimiser.offers, optimiser.allowed
    # Before the week starts, pins that break a tie are refused. Later, pacing must go on.
    has_tied_pins = bool(allowed.is_pinned.any() and allowed.ties.essential())
    is_apart = has_tied_pins and pool.under_way and (rule.is_cap or _is_stuck(optimiser, pool))
    if is_apart:
        optimiser = replace(optimiser, allowed=allowed.with_pins_apart())
        if not is_spent:
            with suppress(InfeasibleError):
                return optimiser, replace(_solve(optimiser, pool), pins_stand_apart=True)

    at_base = allowed.nearest(allowed.base)
    safest = at_base if is_capped_midweek else _safest(optimiser, pool, is_control)
    if not is_capped_midweek and rule.is_kept(offers, allowed.costs(safest), pool):
        return optimiser, Choice(safest, _THIN_RESERVE, pins_stand_apart=is_apart)
    without_debt = replace(pool, limit=pool.limit + pool.debt)
    is_only_debt = pool.debt and rule.is_kept(offers, allowed.costs(at_base), without_debt)
    if not (pool.under_way or is_only_debt):
        # A person can still change the rule, so the solver refuses, and says what is possible.
        return optimiser, _solve(optimiser, replace(pool, reserve_rate=0.0, reserve=0.0))
    explanation = rule.shortfall if pool.under_way else _IN_DEBT
    ticks, is_apart = (at_base, has_tied_pins) if rule.stops_discounts else (safest, is_apart)
    return optimiser, Choice(ticks, explanation, falls_short=True, pins_stand_apart=is_apart)


def _is_stuck(optimiser: Optimiser, pool: Pool) -> bool:
    """Whether no prices keep the ties and the group caps, whatever becomes of the budget rule."""
    with suppress(InfeasibleError):
        optimiser.safest(pool)
        return False
    return True


def _solve(optimiser: Optimiser, pool: Pool) -> Choice:
    offers, rules = optimiser.offers, optimiser.rules

    def solve(allowed: AllowedPrices) -> Choice:
        if pool.name in CONTROL_POOLS:
            return scale_to_budget(offers, allowed, pool, rules.settings)
        return replace(optimiser, allowed=allowed).best(pool)

    return with_few_changes(solve, optimiser, pool)


def _safest(optimiser: Optimiser, pool: Pool, is_control: bool) -> Floats:
    if is_control:
        allowed = optimiser.allowed
        essential = allowed.with_ties(allowed.ties.essential())
        return nearest_plan(optimiser.offers, essential, allowed.base)
    return optimiser.safest(pool).ticks
