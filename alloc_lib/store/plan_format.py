"""How a plan's offers and summary are stored. Stored names stay, whatever the code calls them."""

from dataclasses import fields, replace
from datetime import date
from typing import Any

import pandas as pd

from alloc_lib.domain.offers import Offers
from alloc_lib.domain.plan import PastForecast, PlanSummary, PoolSummary, SolverFigures, WeekOpening
from alloc_lib.domain.pools import Pool
from alloc_lib.store.records import pack, unpack

_OFFER_COLUMNS = {"pool": "pot", "experiment_depth": "pattern"}
_POOL_KEYS = {
    "name": "pot",
    "reserve_rate": "margin",
    "planned_spend": "planned",
    "uniform_depth": "discount",
    "demand_level": "level",
}


def pack_offers(offers: Offers) -> bytes:
    """The columns that `Offers` declares, less the discount, which is stored with the prices."""
    return pack(Offers(offers.frame).frame.drop(columns="cost").rename(columns=_OFFER_COLUMNS))


def unpack_offers(content: bytes, segment: str | None, day: date | None) -> Offers:
    """All the offers, or those of one segment or day."""
    frame = unpack(content, segment=segment, date=day and pd.Timestamp(day))
    return Offers(frame.rename(columns={stored: name for name, stored in _OFFER_COLUMNS.items()}))


def summary_as_json(summary: PlanSummary) -> dict[str, Any]:
    opening = summary.opening
    return {
        **vars(opening),
        "past": [vars(each) for each in opening.past],
        "data": summary.history_fingerprint,
        "own_limit": summary.own_limit,
        "limit": summary.limit,
        "accounts": [_pool_as_json(each) for each in summary.pools],
    }


def summary_from_json(stored: dict[str, Any]) -> PlanSummary:
    past = tuple(
        PastForecast(**each | {name: date.fromisoformat(each[name]) for name in ("week", "date")})
        for each in stored["past"]
    )
    notes = tuple(stored["model_notes"])
    opening = WeekOpening(stored["carried"], past, stored["sales_share"], notes)
    pools = tuple(map(_pool_from_json, stored["accounts"]))
    return PlanSummary(opening, stored["data"], stored["own_limit"], stored["limit"], pools)


def _pool_as_json(summary: PoolSummary) -> dict[str, Any]:
    flat = vars(summary.pool) | vars(summary.solver) | vars(summary)
    del flat["pool"], flat["solver"]
    return {_POOL_KEYS.get(name, name): value for name, value in flat.items()}


def _pool_from_json(stored: dict[str, Any]) -> PoolSummary:
    """A field that an earlier release did not store takes its default."""

    def fields_of(kind: type) -> dict[str, Any]:
        keys = {each.name: _POOL_KEYS.get(each.name, each.name) for each in fields(kind)}
        return {name: stored[key] for name, key in keys.items() if key in stored}

    solver = SolverFigures(**fields_of(SolverFigures))
    solver = replace(solver, binding_groups=tuple(solver.binding_groups))
    return PoolSummary(pool=Pool(**fields_of(Pool)), solver=solver, **fields_of(PoolSummary))
