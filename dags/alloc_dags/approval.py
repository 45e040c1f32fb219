"""The `approve` task: a person's answer, recorded with the plan."""

from datetime import timedelta
from typing import Any

from airflow.providers.standard.operators.hitl import ApprovalOperator
from airflow.sdk.exceptions import AirflowFailException

from alloc_dags import alerts, docs
from alloc_dags.links import page_url
from alloc_dags.wiring import step_store
from alloc_lib.campaign import Campaign
from alloc_lib.campaign.options import Approval

_ASK_AGAIN = "Nothing is published. To ask again, clear the run from validate."


class Approve(ApprovalOperator):
    """Asks only if the plan needs it. Unlike Airflow's own, it turns a rejected run red."""

    template_fields = ("revision_id",)

    def __init__(self, *, campaign: Campaign, revision_id: Any, **options: Any) -> None:
        super().__init__(subject="Publish the plan?", **options)
        self.campaign, self.revision_id = campaign, revision_id

    def execute(self, context: Any) -> None:
        from alloc_lib.steps.approve import request_approval
        from alloc_lib.steps.report import draw_frontier

        campaign = self.campaign
        with step_store(campaign) as store:
            figures = request_approval(campaign, store, self.revision_id)
            if figures is None:
                return
            draw_frontier(campaign, store, self.revision_id)
            week = store.revisions.get(self.revision_id).week
        changes = page_url(f"{campaign.name}/{week}/changes?revision={self.revision_id}")
        self.subject = f"Publish the prices of {campaign.name} for the week of {week}?"
        self.body = f"{figures}\n\n[See what changes, price by price]({changes})"
        url = f"{alerts.task_url(context['ti'])}/required_actions"
        text = figures.replace("**", "").replace("`", "")
        alerts.send(campaign, context, "approval", f"Approve the week of {week}?", text, url)
        super().execute(context)

    def execute_complete(self, context: Any, event: dict[str, Any]) -> None:
        from alloc_lib.steps.approve import APPROVED, REJECTED, TIMED_OUT, decide

        with step_store(self.campaign) as store:
            if event.get("error_type") == "timeout":
                if store.revisions.get(self.revision_id).decision == APPROVED:
                    return  # by `alloc plan --approve`, while this task waited
                decide(store, self.revision_id, TIMED_OUT, None)
                raise AirflowFailException(f"The approval timed out. {_ASK_AGAIN}")
            if "error" in event:
                self.process_trigger_event_error(event)
            by = event["responded_by_user"]["name"]
            if event["chosen_options"] != [self.APPROVE]:
                decide(store, self.revision_id, REJECTED, by)
                raise AirflowFailException(f"The plan was rejected by {by}. {_ASK_AGAIN}")
            decide(store, self.revision_id, APPROVED, by)


def approve_task(campaign: Campaign, revision: Any) -> Approve:
    return Approve(
        task_id="approve",
        doc_md=docs.APPROVE,
        campaign=campaign,
        revision_id=revision,
        response_timeout=timedelta(hours=(campaign.approval or Approval()).timeout_hours),
        execution_timeout=None,
    )
