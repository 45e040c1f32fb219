"""Gauges for spend and forecast error, through Airflow's own StatsD or OpenTelemetry settings.

A gauge has no date, so each gives the latest that the store holds. A backfill or a cleared run
therefore cannot set one back.
"""

import logging
from collections.abc import Callable
from typing import TYPE_CHECKING

from airflow.sdk.observability.stats import Stats

from alloc_lib.campaign import Campaign

if TYPE_CHECKING:
    from alloc_lib.store import Store

log = logging.getLogger(__name__)

Gauges = Callable[[Campaign, "Store"], dict[str, float]]


def emit(campaign: Campaign, store: "Store", gauges: Gauges) -> None:
    """The task's work is done by now, so no fault here may fail it."""
    scope = f"alloc.{campaign.name}{'.simulated' if campaign.data.is_simulated else ''}"
    try:
        for name, value in gauges(campaign, store).items():
            Stats.gauge(f"{scope}.{name}", round(value, 4))
    except Exception:
        log.exception("The metrics of %s were not sent.", campaign.name)


def ledger_gauges(campaign: Campaign, store: "Store") -> dict[str, float]:
    """Of the latest week in the ledger: a live one, if there is any."""
    settled = list(store.ledger.current().values())
    live = [each for each in settled if each.live]
    if not (settled := live or settled):
        return {}
    week = campaign.week_of(max(each.date for each in settled))
    totals = [each.totals for each in settled if each.date >= week]
    gauges = {"spend": sum(each.spend for each in totals)}
    if forecast := sum(each.forecast_units for each in totals):
        gauges["forecast_error"] = sum(each.outcome_units for each in totals) / forecast - 1
    return _labelled(gauges, is_live=bool(live))


def plan_gauges(campaign: Campaign, store: "Store") -> dict[str, float]:
    """Of the latest week that has a plan: a live one, if there is any."""
    from alloc_lib.report.week import week_of

    in_force = store.publications.in_force()
    live = [day for day, each in in_force.items() if each.live]
    if not in_force:
        return {}
    week = week_of(campaign, store, campaign.week_of(max(live or in_force)))
    return _labelled({"projected_spend": week.projected, "limit": week.limit}, is_live=bool(live))


def _labelled(gauges: dict[str, float], is_live: bool) -> dict[str, float]:
    """A replay's figures are estimates, and must not show as money spent."""
    return {name if is_live else f"replay.{name}": value for name, value in gauges.items()}
