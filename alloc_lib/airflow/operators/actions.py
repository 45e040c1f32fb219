"""The trigger form by which an operator acts without a shell, and the task that answers it."""

import logging
from datetime import UTC, date, datetime, timedelta
from pathlib import PurePosixPath
from typing import Any

from airflow.sdk import Param

from alloc_lib.airflow import metrics
from alloc_lib.airflow.assets import PRICES, announce_export
from alloc_lib.airflow.operators.base import StepOperator
from alloc_lib.campaign import WEEK, Campaign
from alloc_lib.domain.actions import Action

log = logging.getLogger(__name__)

_FIGURES = {
    "weekly": "The most that the week may spend, before any carry-over.",
    "total": "The total for the whole budget period that holds the week.",
    "min_profit": "The week's floor on profit.",
    "min_roi": "The week's floor on ROI.",
}


def trigger_form(campaign: Campaign) -> dict[str, Param]:
    """No action is chosen beforehand, so that a stray click on Trigger does nothing."""
    return {
        "action": Param(
            type="string",
            title="Action",
            enum=[each.value for each in Action],
            values_display={each.value: each.label for each in Action},
        ),
        "reason": Param(
            type="string",
            title="Reason",
            description="It is kept on record, with your name and the time.",
            minLength=1,
            maxLength=1000,
        ),
        "day": Param(
            None,
            type=["null", "string"],
            format="date",
            title="Day",
            description="To accept, or for a budget: any day of the week in question. To stop, "
            "resume or roll back: the first day to change, or empty for as soon as possible.",
        ),
        "budget": Param(
            None,
            type=["null", "number"],
            title="Budget",
            description=f"Only to change a budget. {_FIGURES[campaign.budget.rule_key]}",
        ),
        "revision": Param(
            None,
            type=["null", "string"],
            title="Revision",
            description="To roll back, or to accept a plan other than the week's latest. The "
            "Budgets page lists them under Changes.",
        ),
    }


class ActionOperator(StepOperator):
    step = "act"
    writes = (PRICES,)
    # A stop must not queue behind a backfill. A new budget may mean training.
    task_defaults = StepOperator.task_defaults | {
        "priority_weight": 1000,
        "execution_timeout": timedelta(hours=3),
    }

    def execute(self, context: Any) -> str:
        from alloc_lib.steps.interventions.record import Requester
        from alloc_lib.steps.interventions.requests import OperatorRequest, carry_out

        campaign, form, run = self.campaign, context["params"], context["dag_run"]
        with self.open_store() as store:
            # With its time, since a run's id can be used again once the run is deleted.
            run_id = f"{run.dag_id}/{run.run_id}/{run.run_after.isoformat()}"
            request = OperatorRequest(
                Action(form["action"]),
                Requester(run.triggering_user_name or "Airflow", form["reason"].strip(), run_id),
                date.fromisoformat(form["day"]) if form["day"] else None,
                (form["revision"] or "").strip() or None,
                form["budget"],
                tuple(sorted((run.conf or {}).keys() - trigger_form(campaign).keys())),
            )
            outcome = carry_out(campaign, store, request, datetime.now(UTC))
            log.info("%s", outcome.text)
            for path in outcome.exports:
                week = date.fromisoformat(PurePosixPath(str(path)).stem)
                *_, last = store.publications.in_force(week, week + WEEK).values()
                announce_export(
                    campaign, context, store, path, last.revision_id, action=form["action"]
                )
                log.info("The new prices are in %s.", path)
            metrics.emit(campaign, store, metrics.plan_gauges)
        return outcome.text
