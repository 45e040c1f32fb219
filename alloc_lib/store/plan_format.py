"""How a plan's offers and summary are stored. Stored names stay, whatever the code calls them."""

from dataclasses import fields, is_dataclass, replace
from datetime import date
from typing import Any

import pandas as pd

from alloc_lib.domain.budget_period import BudgetPeriod, DraftWeek, Outlook
from alloc_lib.domain.lift import Estimate, LiftSplit
from alloc_lib.domain.offers import Offers
from alloc_lib.domain.plan import PastForecast, PlanSummary, PoolSummary, SolverFigures, WeekOpening
from alloc_lib.domain.plausibility import ComparedWeek, Flag, SalesComparison
from alloc_lib.domain.pools import Pool
from alloc_lib.domain.rule_costs import RuleCost
from alloc_lib.json_values import as_json
from alloc_lib.store.records import pack, unpack

_OFFER_COLUMNS = {"pool": "pot", "experiment_depth": "pattern"}
_KEYS = {
    "history_fingerprint": "data",
    "pools": "accounts",
    "name": "pot",
    "reserve_rate": "margin",
    "planned_spend": "planned",
    "uniform_depth": "discount",
    "demand_level": "level",
}


def pack_offers(offers: Offers) -> bytes:
    """The columns that `Offers` declares, less the discount, which is stored with the prices."""
    return pack(Offers(offers.frame).frame.drop(columns="cost").rename(columns=_OFFER_COLUMNS))


def unpack_offers(
    content: bytes, segment: str | None, day: date | None, shelf: str | None = None
) -> Offers:
    """All the offers, or those of one segment, day or shelf."""
    frame = unpack(content, segment=segment, date=day and pd.Timestamp(day), shelf=shelf)
    return Offers(frame.rename(columns={stored: name for name, stored in _OFFER_COLUMNS.items()}))


def summary_as_json(summary: PlanSummary) -> dict[str, Any]:
    """Flat: the opening's fields lie beside the summary's, and each pool's parts likewise."""
    pools = [
        _flattened(each, each.pool, each.solver) | {"rule_costs": as_json(each.rule_costs)}
        for each in summary.pools
    ]
    past = [vars(each) for each in summary.opening.past]
    nested = as_json({name: getattr(summary, name) for name in ("comparison", "lift", "outlook")})
    return _flattened(summary, summary.opening) | {"accounts": pools, "past": past} | nested


def summary_from_json(stored: dict[str, Any]) -> PlanSummary:
    past = tuple(
        PastForecast(**each | {name: date.fromisoformat(each[name]) for name in ("week", "date")})
        for each in stored["past"]
    )
    pools = tuple(map(_pool_summary, stored["accounts"]))
    opening = _read(WeekOpening, stored, past=past)
    comparison = _comparison(stored["comparison"]) if stored.get("comparison") else None
    lift = _lift(stored["lift"]) if stored.get("lift") else None
    nested = {"opening": opening, "pools": pools, "comparison": comparison, "lift": lift}
    outlook = _outlook(stored["outlook"]) if stored.get("outlook") else None
    return _read(PlanSummary, stored, **nested, outlook=outlook)


def _outlook(stored: dict[str, Any]) -> Outlook:
    period = BudgetPeriod(
        date.fromisoformat(stored["period"]["first_day"]), stored["period"]["weeks"]
    )
    draft = (
        _read(DraftWeek, each, week=date.fromisoformat(each["week"])) for each in stored["draft"]
    )
    # Unlike the flattened parts, it is stored under its own field names.
    return replace(Outlook(**stored), period=period, draft=tuple(draft))


def _pool_summary(stored: dict[str, Any]) -> PoolSummary:
    costs = tuple(_read(RuleCost, each) for each in stored.get("rule_costs", ()))
    pool, solver = _read(Pool, stored), _read(SolverFigures, stored)
    return _read(PoolSummary, stored, pool=pool, solver=solver, rule_costs=costs)


def _lift(stored: dict[str, Any]) -> LiftSplit:
    parts = {name: Estimate(**each) for name, each in stored.items() if isinstance(each, dict)}
    return _read(LiftSplit, stored, **parts)


def _comparison(stored: dict[str, Any]) -> SalesComparison:
    def week(each: dict[str, Any]) -> ComparedWeek:
        return _read(ComparedWeek, each, week=date.fromisoformat(each["week"]))

    recent = tuple(map(week, stored["recent"]))
    last_year = stored["last_year"] and week(stored["last_year"])
    flags = tuple(_read(Flag, each) for each in stored["flags"])
    return _read(SalesComparison, stored, recent=recent, last_year=last_year, flags=flags)


def _flattened(*parts: Any) -> dict[str, Any]:
    values = {name: value for part in parts for name, value in vars(part).items()}
    return {_KEYS.get(name, name): each for name, each in values.items() if not is_dataclass(each)}


def _read(kind: Any, stored: dict[str, Any], **nested: object) -> Any:
    """One dataclass from its stored keys. A field that is not stored takes its default."""
    keys = {each.name: _KEYS.get(each.name, each.name) for each in fields(kind)}
    values = {name: stored[key] for name, key in keys.items() if key in stored}
    tuples = {name: tuple(each) for name, each in values.items() if isinstance(each, list)}
    return kind(**values | tuples | nested)
