"""The one planning call, for the weekly plan and the daily readjustment alike."""

from dataclasses import replace

import numpy as np
import pandas as pd

from alloc_lib.allocation.discrete.nearby import LOCAL, Engine
from alloc_lib.allocation.shelves.frontier import NetFrontier
from alloc_lib.campaign import PlanSettings
from alloc_lib.domain.budget_period import Outlook
from alloc_lib.domain.calendar import WEEK
from alloc_lib.domain.lift import split_lift, with_corrected_intervals
from alloc_lib.domain.offers import ElapsedOffers, Offers, PricedOffers
from alloc_lib.domain.plan import Plan, PlanningInputs, PlanSummary
from alloc_lib.domain.pools import GROUP_A, GROUP_B, REST, WHOLE, ByGroup, Pool
from alloc_lib.pacing import Pace
from alloc_lib.pricing.allowed_prices import AllowedPrices
from alloc_lib.pricing.exploration import draw_exploration, without_outdated_draws
from alloc_lib.pricing.look_ahead import left_of_total, share_of_total
from alloc_lib.pricing.optimiser import Optimiser
from alloc_lib.pricing.paced import pace_offers
from alloc_lib.pricing.plausibility.comparison import compare_with_sales
from alloc_lib.pricing.pool_prices import price_pool
from alloc_lib.pricing.rota import with_rota
from alloc_lib.rules import Rules

_NO_RESERVE = "The week needs no reserve of its own: later weeks make up for what it misses by."


def plan(inputs: PlanningInputs, rules: Rules, engine: Engine = LOCAL) -> Plan:
    """Price the offers. Each pool's curves are first corrected by its sales so far.

    Raises:
        InfeasibleError: The week has not begun, and no prices keep its rules.
    """
    rule, opening = rules.budget, inputs.opening
    own_limit, limit = rule.limit(inputs.week), rule.limit(inputs.week, opening.carried)
    inputs, outlook = _taking_turns(inputs, rules), None
    if inputs.outlook:
        limit, outlook = share_of_total(inputs, rules)
    if inputs.elapsed is None:
        offers, elapsed = (
            _with_exploration(inputs, rules, limit),
            ElapsedOffers(inputs.offers.frame[:0]),
        )
    else:
        offers, elapsed = without_outdated_draws(inputs.offers, rules), inputs.elapsed

    rows, summaries = [], []
    for name in sorted({*offers.pool.unique(), *elapsed.pool.unique()}):
        remaining, earlier = offers[offers.pool == name], elapsed[elapsed.pool == name]
        pool_limit = rule.pool_limit(name, limit, opening.sales_share)
        budget = pool_limit - earlier.held_back.sum() if rule.is_cap else None
        paced = pace_offers(remaining, earlier, opening, rules.settings, budget)
        if not _needs_reserve(name, outlook, rules):
            paced = replace(paced, reserve=0.0, note=_NO_RESERVE if outlook else paced.note)
        opened = Pool(name, pool_limit, debt=max(0.0, own_limit - limit))
        pool = _after(opened, earlier, paced, rules)
        corrected = Offers(paced.curves)
        priced, summary = price_pool(corrected, rules, pool, engine)
        rows.append(priced)
        summaries.append(replace(summary, demand_level=paced.level, reserve_note=paced.note))
    prices, comparison = PricedOffers.concat(rows), None
    if inputs.record:
        comparison = compare_with_sales(
            inputs.week, prices, inputs.record, rules.settings, opening.is_peak_week
        )
    whole = PlanSummary(
        opening,
        inputs.history_fingerprint,
        own_limit,
        limit,
        tuple(summaries),
        comparison,
        lift=split_lift(with_corrected_intervals(prices, inputs.offers), prices.cost),
        gross_note="" if opening.has_one_product else gross_note(prices, rules.settings),
        outlook=outlook,
    )
    return Plan(prices, whole)


def frontier(offers: Offers, rules: Rules, points: int, max_spend: float | None) -> NetFrontier:
    """What each budget would buy if the optimiser set every price."""
    offers = offers.replace(experiment_depth=np.nan)
    return Optimiser(offers, AllowedPrices(offers, rules), rules).frontier(points, max_spend)


def gross_note(offers: Offers, settings: PlanSettings) -> str:
    """Why a gain on these offers leaves out what rivals lose, if it does."""
    if offers.key.nunique() < 2:
        return ""
    if (kind := settings.model.kind) != "pooled":
        return f"This gain is gross: the {kind} model knows nothing of rivals or later weeks."
    if settings.data.substitutes is None:
        return (
            "This gain is gross of what segments take from each other. If some compete, name the "
            "columns that they share in [data] substitutes."
        )
    return ""


def _taking_turns(inputs: PlanningInputs, rules: Rules) -> PlanningInputs:
    """Where deals must end and rest, a weekly plan first draws up a rota."""
    if not inputs.coming:
        return inputs
    rule = rules.budget
    limits = [rule.limit(inputs.week, inputs.opening.carried)]
    limits += [rule.limit(inputs.week + (n + 1) * WEEK) for n in range(len(inputs.coming))]
    money: list[float] | float = limits
    if inputs.outlook:
        # The rota may look past the budget period, or not as far as its end.
        in_period = 1 + len(inputs.outlook.draft)
        part = min(1.0, len(limits) / in_period)
        money = part * left_of_total(inputs, rules) + sum(limits[in_period:])
    offers, coming = with_rota(inputs.offers, inputs.coming, rules, money)
    return replace(inputs, offers=offers, coming=coming)


def _with_exploration(inputs: PlanningInputs, rules: Rules, limit: float) -> Offers:
    """Only offers outside an experiment explore."""
    offers, sales_share = inputs.offers, inputs.opening.sales_share
    if not rules.settings.budget.explore:
        return offers
    name = REST if sales_share else WHOLE
    cap = rules.budget.pool_limit(name, limit, sales_share)
    drawn = draw_exploration(offers[offers.pool == name], rules, cap, inputs.week)
    return offers.replace(explored_price=drawn)


def _needs_reserve(pool: str, outlook: Outlook | None, rules: Rules) -> bool:
    """Whether passing the pool's limit is a breach. Later weeks make up for passing a share."""
    has_own_cap = pool in (GROUP_A, GROUP_B) and rules.budget.group_budget is not None
    return rules.budget.is_cap and (has_own_cap or not (outlook and outlook.draft))


def _after(pool: Pool, earlier: ElapsedOffers, paced: Pace, rules: Rules) -> Pool:
    """The pool as the week's earlier days leave it. Unsettled days count as forecast."""
    units = pd.Series(paced.pending_units, index=earlier.index)
    spend = pd.Series(paced.pending_spend, index=earlier.index)
    revenue = (earlier.paid_price * units).fillna(earlier.base_price * units - spend)
    profit = float((revenue - earlier.unit_cost * units).fillna(-spend).sum())
    achieved = {"units": float(units.sum()), "revenue": float(revenue.sum()), "margin": profit}
    budget = rules.settings.budget

    def by_group(amounts: pd.Series) -> ByGroup:
        sums = {
            column: amounts.groupby(earlier.label(column)).sum() for column in budget.group_caps
        }
        return {column: dict(zip(each.index, each, strict=True)) for column, each in sums.items()}

    return replace(
        pool,
        spent=paced.spent + paced.pending,
        unsettled=paced.pending,
        value=achieved[budget.objective],
        profit=profit,
        group_spent=by_group(spend + earlier.held_back),
        group_unsettled=by_group(spend.where(earlier.spend.isna(), 0.0)),
        reserve=paced.reserve + float(earlier.held_back.sum()) if rules.budget.is_cap else 0.0,
        reserve_rate=paced.reserve_rate,
        under_way=len(earlier) > 0,
    )
