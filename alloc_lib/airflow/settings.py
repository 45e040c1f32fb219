"""Finding a campaign's file, and the settings of each of its tasks."""

import inspect
from collections.abc import Collection, Mapping
from datetime import timedelta
from os import PathLike
from pathlib import Path
from typing import Any

from alloc_lib.campaign import Campaign, load_campaign
from alloc_lib.environment import campaigns_folder
from alloc_lib.errors import CampaignError
from alloc_lib.wording import nearest

Place = str | PathLike[str]
TaskArgs = Mapping[str, Mapping[str, Any]]
"""By task name: arguments for its operator, such as `queue`, `pool` or `executor_config`."""


def locate(place: Place) -> Path:
    """A relative path is beside the DAG file, or else in `ALLOC_CAMPAIGNS`.

    The working folder is no guide: each of Airflow's processes has its own.
    """
    path = Path(place).expanduser()
    candidates = list(dict.fromkeys([_callers_folder() / path, campaigns_folder() / path]))
    if found := next((each for each in candidates if each.exists()), None):
        return found
    raise CampaignError(
        f"There is no {' and no '.join(map(str, candidates))}. Give a campaign's path in full, or "
        "relative to the DAG file or to ALLOC_CAMPAIGNS."
    )


def campaign_at(place: Place | Campaign) -> Campaign:
    return place if isinstance(place, Campaign) else load_campaign(locate(place))


def _callers_folder() -> Path:
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__package__") == __package__:
        frame = frame.f_back
    return Path(frame.f_code.co_filename).absolute().parent if frame else Path.cwd()


def require_known_tasks(task_args: TaskArgs, names: Collection[str]) -> None:
    for name, arguments in task_args.items():
        if name not in names:
            meant = nearest(str(name), names)
            raise CampaignError(
                f"task_args names {name!r}, which is no task here. "
                f"{f'Did you mean {meant}? ' if meant else ''}The tasks are {', '.join(names)}."
            )
        if not isinstance(arguments, Mapping):
            raise CampaignError(
                f'task_args gives {name} {arguments!r}. Give a dict, as in {{"queue": "big"}}.'
            )
        if fixed := sorted({"task_id", "campaign", "cadence"} & set(arguments)):
            raise CampaignError(
                f"task_args cannot set {fixed[0]} of {name}. To rename the tasks, give group_id."
            )


def arguments_of(campaign: Campaign, step: str, task_args: TaskArgs) -> dict[str, Any]:
    """A later `[[tasks]]` table overrides an earlier one, and `task_args` overrides both."""
    arguments: dict[str, Any] = {}
    for table in campaign.tasks:
        if step in table.names:
            arguments |= table.model_dump(exclude={"names"}, exclude_none=True)
    for key, name in [("retry_minutes", "retry_delay"), ("timeout_minutes", "execution_timeout")]:
        if minutes := arguments.pop(key, None):
            arguments[name] = timedelta(minutes=minutes)
    return arguments | dict(task_args.get(step, {}))
