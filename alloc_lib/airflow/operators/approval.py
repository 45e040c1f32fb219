"""The `approve` task: a person's answer, recorded with the plan."""

from datetime import timedelta
from typing import Any

from airflow.providers.standard.operators.hitl import ApprovalOperator
from airflow.sdk.exceptions import AirflowFailException

from alloc_lib.airflow import alerts
from alloc_lib.airflow.links import page_url
from alloc_lib.airflow.operators.base import StepOperator
from alloc_lib.campaign import Campaign
from alloc_lib.campaign.options import Approval

_ASK_AGAIN = "Nothing is published. To ask again, clear the run from validate."


class ApproveOperator(StepOperator, ApprovalOperator):
    """Asks only if the plan needs it. Unlike Airflow's own, it turns a rejected run red."""

    step = "approve"
    reads = ("plan",)
    template_fields = ()  # its text holds the user's labels, and is no template

    def __init__(self, *, campaign: Campaign, **options: Any) -> None:
        hours = (campaign.approval or Approval()).timeout_hours
        options.setdefault("response_timeout", timedelta(hours=hours))
        # A limit on tasks' running time must not cut the wait for an answer short.
        options["execution_timeout"] = None
        super().__init__(campaign=campaign, subject="Publish the plan?", **options)

    @classmethod
    def is_needed(cls, campaign: Campaign) -> bool:
        return campaign.may_need_approval

    def execute(self, context: Any) -> None:
        from alloc_lib.steps.approve import request_approval
        from alloc_lib.steps.report import draw_frontier

        campaign, week = self.campaign, self.day_of(context)
        with self.open_store() as store:
            revision_id = self.result_of("check", context)
            figures = request_approval(campaign, store, revision_id)
            if figures is None:
                return
            draw_frontier(campaign, store, revision_id)
        changes = page_url(f"{campaign.name}/{week}/changes?revision={revision_id}")
        self.subject = f"Publish the prices of {campaign.name} for the week of {week}?"
        self.body = f"{figures}\n\n[See what changes, price by price]({changes})"
        url = f"{alerts.task_url(context['ti'])}/required_actions"
        text = figures.replace("**", "").replace("`", "")
        alerts.send(campaign, context, "approval", f"Approve the week of {week}?", text, url)
        super().execute(context)

    def execute_complete(self, context: Any, event: dict[str, Any]) -> None:
        from alloc_lib.steps.approve import APPROVED, REJECTED, TIMED_OUT, decide

        self.day_of(context)
        with self.open_store() as store:
            revision_id = self.result_of("check", context)
            if event.get("error_type") == "timeout":
                if store.revisions.get(revision_id).decision == APPROVED:
                    return  # by the actions form or `alloc plan --approve`, while this task waited
                decide(store, revision_id, TIMED_OUT, None)
                raise AirflowFailException(f"The approval timed out. {_ASK_AGAIN}")
            if "error" in event:
                self.process_trigger_event_error(event)
            by = event["responded_by_user"]["name"]
            if event["chosen_options"] != [self.APPROVE]:
                decide(store, revision_id, REJECTED, by)
                raise AirflowFailException(f"The plan was rejected by {by}. {_ASK_AGAIN}")
            decide(store, revision_id, APPROVED, by)
