"""A schedule that ends, on a DAG that does not.

Airflow gives a run past a DAG's `end_date` no tasks, and calls it a success. With the end in the
timetable instead, a trigger after it reaches `validate`, which says that the campaign is over.
"""

from datetime import datetime
from typing import Any, Self

from airflow.timetables.base import DagRunInfo
from airflow.timetables.trigger import CronTriggerTimetable


class EndingCronTimetable(CronTriggerTimetable):
    def __init__(self, cron: str, *, timezone: str, last_run: datetime) -> None:
        super().__init__(cron, timezone=timezone)
        self.expression, self.zone, self.last_run = cron, timezone, last_run

    def next_dagrun_info(self, **arguments: Any) -> DagRunInfo | None:
        run = super().next_dagrun_info(**arguments)
        return run if run and run.run_after <= self.last_run else None

    def serialize(self) -> dict[str, Any]:
        last_run = self.last_run.isoformat()
        return {"expression": self.expression, "timezone": self.zone, "last_run": last_run}

    @classmethod
    def deserialize(cls, data: dict[str, Any]) -> Self:
        last_run = datetime.fromisoformat(data["last_run"])
        return cls(data["expression"], timezone=data["timezone"], last_run=last_run)
