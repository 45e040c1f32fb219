"""Earlier copies of the DAG files import the timetable from here."""

from alloc_lib.airflow.timetable import EndingCronTimetable

__all__ = ["EndingCronTimetable"]
