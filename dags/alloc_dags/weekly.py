"""validate > settle > train > match_groups > aa_test > allocate > check > approve > publish
> report
"""

from datetime import timedelta
from typing import Any

from airflow.sdk import DAG, PokeReturnValue, chain, task

from alloc_dags import docs
from alloc_dags.approval import approve_task
from alloc_dags.dates import priced_day, priced_week
from alloc_dags.links import link_tasks
from alloc_dags.wiring import (
    campaign_dag,
    check_task,
    is_my_turn,
    publish_task,
    settle_task,
    step_store,
    waiting,
)
from alloc_lib.campaign import Campaign


def weekly_dag(campaign: Campaign) -> DAG:
    @task.sensor(doc_md=docs.VALIDATE, **waiting(timedelta(days=2)))
    def validate() -> PokeReturnValue:
        if not is_my_turn():
            return PokeReturnValue(is_done=False)
        from alloc_lib.publishing.withdrawal import refuse_after_the_end
        from alloc_lib.steps.catch_up import validate_week

        with step_store(campaign) as store:
            refuse_after_the_end(campaign, priced_day(campaign), store)
            return PokeReturnValue(True, validate_week(campaign, priced_week(campaign), store))

    @task(doc_md=docs.TRAIN, execution_timeout=timedelta(hours=3))
    def train(validation_id: str) -> str:
        from alloc_lib.steps.train import train

        with step_store(campaign) as store:
            return train(campaign, priced_week(campaign), store, validation_id)

    @task(doc_md=docs.MATCH_GROUPS)
    def match_groups(validation_id: str) -> None:
        from alloc_lib.steps.match_groups import match_groups

        with step_store(campaign) as store:
            match_groups(campaign, priced_week(campaign), store, validation_id)

    @task(doc_md=docs.AA_TEST)
    def aa_test(validation_id: str) -> None:
        from alloc_lib.steps.aa_test import aa_test

        with step_store(campaign) as store:
            aa_test(campaign, priced_week(campaign), store, validation_id)

    @task(doc_md=docs.ALLOCATE)
    def allocate(validation_id: str, model_id: str) -> str:
        from alloc_lib.steps.allocate import allocate

        with step_store(campaign) as store:
            return allocate(campaign, priced_week(campaign), store, validation_id, model_id)

    @task(doc_md=docs.REPORT)
    def report() -> None:
        from alloc_lib.steps.report import report_after_plan

        with step_store(campaign) as store:
            report_after_plan(campaign, priced_week(campaign), store)

    with campaign_dag(campaign, "weekly") as dag:
        validation: Any = validate()
        settled, model = settle_task(campaign, "weekly", validation), train(validation)
        experiment = [match_groups(validation), aa_test(validation)] if campaign.experiment else []
        revision = allocate(validation, model)  # type: ignore[arg-type]
        chain(settled, model, *experiment, revision)
        checked = check_task(campaign, revision)
        approval = [approve_task(campaign, checked)] if campaign.may_need_approval else []
        chain(*approval, publish_task(campaign, checked), report())
    return link_tasks(dag)
