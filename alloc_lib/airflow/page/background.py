"""Reviews and other budgets, worked out in a process of their own, one at a time.

Airflow's API server also answers every running task, so it must not be kept busy. A process of its
own shares no interpreter lock with it, can be ended at a time limit, and gives its memory back.
"""

import logging
import pickle
import subprocess
import sys
from concurrent.futures import Future, wait
from datetime import date
from threading import Lock, Thread
from typing import Any

from alloc_lib.campaign import Campaign
from alloc_lib.domain.comparison import WeekComparison
from alloc_lib.domain.review import Review
from alloc_lib.report.desk import Refused, Waiting

log = logging.getLogger(__name__)

ANSWERS_KEPT = 8


class BackgroundDesk:
    def __init__(self, time_limit: float = 300, patience: float = 2) -> None:
        """The seconds that an answer may take, and that one request waits for it."""
        self._time_limit, self._patience = time_limit, patience
        self._lock = Lock()
        self._answers: dict[tuple[Any, ...], Future[Any]] = {}
        """The one that was asked for last is last."""

    def review(
        self, campaign: Campaign, first: date, last: date, plans: tuple[str, ...]
    ) -> Review | Waiting | Refused:
        return self._answer("review", campaign, (first, last), plans)

    def try_budget(
        self, campaign: Campaign, week: date, figure: float, plans: tuple[str, ...]
    ) -> WeekComparison | Waiting | Refused:
        if campaign.solver.engine == "spark":
            return Refused("This campaign is solved on Spark, which the page does not start.", True)
        return self._answer("try_budget", campaign, (week, figure), plans)

    def _answer(
        self, task: str, campaign: Campaign, arguments: tuple[Any, ...], plans: tuple[str, ...]
    ) -> Any:
        key = (task, repr(campaign), arguments, plans)
        with self._lock:
            if (future := self._answers.pop(key, None)) is None:
                if not all(each.done() for each in self._answers.values()):
                    return Waiting(is_started=False)
                future = self._start((task, campaign, arguments))
                for oldest in list(self._answers)[: 1 - ANSWERS_KEPT]:
                    del self._answers[oldest]
            self._answers[key] = future
        if not wait([future], self._patience).done:
            return Waiting(is_started=True)
        if isinstance(answer := future.result(), Refused):
            with self._lock:  # its cause may pass, so the next request tries again
                self._answers.pop(key, None)
        return answer

    def _start(self, question: tuple[Any, ...]) -> Future[Any]:
        """An executor's thread would keep the server from stopping until it had the answer."""
        future: Future[Any] = Future()
        Thread(target=lambda: future.set_result(self._work_out(question)), daemon=True).start()
        return future

    def _work_out(self, question: tuple[Any, ...]) -> Any:
        try:
            ended = subprocess.run(
                [sys.executable, "-P", "-m", "alloc_lib.airflow.page.worker"],
                input=pickle.dumps(question),
                capture_output=True,
                timeout=self._time_limit,
                check=True,
            )
            return pickle.loads(ended.stdout)
        except subprocess.TimeoutExpired:
            reason = (
                f"It was stopped after {self._time_limit:g} seconds, which is the page's limit."
            )
            return Refused(reason, suits_command=True)
        except Exception as error:  # with no answer, every later question would wait for ever
            cause = getattr(error, "stderr", b"").decode(errors="replace")
            log.error("The page's %s failed: %s\n%s", question[0], error, cause)
            return Refused("It failed. The log of Airflow's API server gives the cause.", True)
