"""Run a day again and again, killed each time just before the next thing that would last.

Usage: python -m tests.store.killed_runs CAMPAIGN DAY. Each run starts from a copy of ALLOC_HOME,
which is left beside it as killed-1, killed-2 and so on. The last is not killed.
"""

import itertools
import os
import shutil
import signal
import sys
from datetime import date
from pathlib import Path

import sqlalchemy as sa

from alloc_lib.campaign import load_campaign
from alloc_lib.steps.runs import run_day
from alloc_lib.store import Store


def die_at(number):
    chances = itertools.count(1)

    def chance():
        if next(chances) == number:
            os.kill(os.getpid(), signal.SIGKILL)

    @sa.event.listens_for(sa.Engine, "commit")
    def before_commit(connection):
        if connection.connection.dbapi_connection.total_changes:
            chance()

    sys.addaudithook(
        lambda event, paths: event == "os.rename" and "exports" in str(paths[1]) and chance()
    )


if __name__ == "__main__":
    home = Path(os.environ["ALLOC_HOME"])
    campaign, day = load_campaign(Path(sys.argv[1])), date.fromisoformat(sys.argv[2])
    # One run on a copy loads the libraries and kernels for all the forks.
    os.environ["ALLOC_HOME"] = str(shutil.copytree(home, home.with_name("warm-up")))
    run_day(campaign, day, Store(campaign.name))
    for number in itertools.count(1):
        os.environ["ALLOC_HOME"] = str(shutil.copytree(home, home.with_name(f"killed-{number}")))
        if not (child := os.fork()):
            die_at(number)
            run_day(campaign, day, Store(campaign.name))
            os._exit(0)
        if (status := os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])) != -signal.SIGKILL:
            sys.exit(status)
