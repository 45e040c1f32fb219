"""Airflow's login, permissions and runs."""

from collections.abc import Callable
from datetime import date, datetime, timedelta
from typing import Any
from urllib.parse import quote

import sqlalchemy as sa
from airflow.api_fastapi.app import get_auth_manager
from airflow.api_fastapi.auth.managers.models.resource_details import DagAccessEntity, DagDetails
from airflow.api_fastapi.core_api.security import get_user
from airflow.models import DagModel, DagRun, TaskInstance
from airflow.utils.session import create_session

from alloc_lib.campaign import Campaign
from alloc_lib.report.attention import Run, Schedule

_MOMENT = sa.func.coalesce(DagRun.logical_date, DagRun.run_after)


class AirflowHost:
    def __init__(self, prefix: str) -> None:
        self.prefix = prefix
        self.user: Callable[..., Any] = get_user

    def may_read(self, user: Any, campaign: Campaign) -> bool:
        return _may_read(user, f"{campaign.name}_weekly")

    def schedule(self, user: Any, campaign: Campaign, week: date) -> Schedule:
        kinds = ["weekly", "daily"] if campaign.data.grain == "day" else ["weekly"]
        dags = {f"{campaign.name}_{kind}": kind for kind in kinds}
        readable = [dag_id for dag_id in dags if _may_read(user, dag_id, DagAccessEntity.RUN)]
        start = campaign.decided_at(week).replace(hour=0, minute=0)
        failed_task = sa.select(sa.func.min(TaskInstance.task_id)).where(
            TaskInstance.dag_id == DagRun.dag_id,
            TaskInstance.run_id == DagRun.run_id,
            TaskInstance.state == "failed",
        )
        query = (
            sa.select(DagRun.dag_id, DagRun.run_id, DagRun.state, _MOMENT)
            .add_columns(failed_task.scalar_subquery())
            .where(DagRun.dag_id.in_(readable), start <= _MOMENT, start + timedelta(7) > _MOMENT)
            .order_by(sa.func.coalesce(DagRun.queued_at, DagRun.run_after), DagRun.id)
        )
        paused = sa.select(DagModel.dag_id).where(DagModel.dag_id.in_(readable), DagModel.is_paused)
        latest = {}
        with create_session(scoped=False) as session:
            for dag_id, run_id, state, moment, task_id in session.execute(query):
                day = week if dags[dag_id] == "weekly" else campaign.day_priced_at(moment)
                url = f"{self.prefix}/dags/{dag_id}/runs/{quote(run_id, safe='')}"
                latest[dag_id, day] = Run(dags[dag_id], day, state, url, task_id)
            return Schedule(tuple(latest.values()), tuple(session.scalars(paused)))

    def moment_of_run(self, dag_id: str, run_id: str) -> datetime | None:
        with create_session(scoped=False) as session:
            query = sa.select(_MOMENT).where(DagRun.dag_id == dag_id, DagRun.run_id == run_id)
            return session.scalar(query)


def _may_read(user: Any, dag_id: str, part: DagAccessEntity | None = None) -> bool:
    details = DagDetails(id=dag_id, team_name=DagModel.get_team_name(dag_id))
    return get_auth_manager().is_authorized_dag(
        method="GET", access_entity=part, details=details, user=user
    )
