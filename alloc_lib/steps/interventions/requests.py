"""What an operator can ask for, and the step that answers each request."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from alloc_lib.campaign import Campaign
from alloc_lib.domain.actions import Action
from alloc_lib.errors import AllocError
from alloc_lib.steps.interventions.accept import accept_plan, accept_sales
from alloc_lib.steps.interventions.change_budget import change_budget
from alloc_lib.steps.interventions.record import Answer, Requester, on_record
from alloc_lib.steps.interventions.resume import resume
from alloc_lib.steps.interventions.rollback import rollback
from alloc_lib.steps.interventions.stop import stop
from alloc_lib.store import Store

_NEEDS = {
    Action.ROLL_BACK: ("revision",),
    Action.ACCEPT_PLAN: ("day",),
    Action.ACCEPT_SALES: ("day",),
    Action.CHANGE_BUDGET: ("day", "budget"),
    Action.RESET_BUDGET: ("day",),
}
_MAY_HAVE = {Action.ACCEPT_PLAN: ("day", "revision")}


@dataclass(frozen=True)
class OperatorRequest:
    action: Action
    by: Requester
    day: date | None = None
    """The first day of a stop, resume or rollback. For the others, any day of their week."""
    revision: str | None = None
    budget: float | None = None
    unknown_fields: tuple[str, ...] = ()

    def require_complete(self) -> None:
        """A field that the action would ignore is a sign that another action was meant."""
        if not self.by.reason:
            raise AllocError("The reason is blank. Ask again, and say why.")
        if self.unknown_fields:
            raise AllocError(
                f"There is no field {self.unknown_fields[0]!r}, so nothing was done. The fields "
                "are action, reason, day, budget and revision."
            )
        needed = _NEEDS.get(self.action, ())
        allowed = {*needed, *_MAY_HAVE.get(self.action, ("day",))}
        for name in ("day", "revision", "budget"):
            is_given = getattr(self, name) is not None
            if name in needed and not is_given:
                raise AllocError(f"{self.action.label} needs a {name}. Ask again, and give one.")
            if is_given and name not in allowed:
                raise AllocError(
                    f"{self.action.label} takes no {name}. Check the action, or leave that empty."
                )
        if self.day and not 1900 <= self.day.year <= 2200:
            raise AllocError(f"{self.day} is not between 1900 and 2200. Check the year.")


def carry_out(campaign: Campaign, store: Store, request: OperatorRequest, now: datetime) -> Answer:
    def work() -> Answer:
        request.require_complete()
        return _answer(campaign, store, request, _today(campaign, store, now))

    return on_record(campaign, store, request.action, request.by, work)


def _today(campaign: Campaign, store: Store, now: datetime) -> date | None:
    """None on old or simulated data, where the sales alone say which day it is."""
    in_force = store.publications.in_force()
    if not in_force or store.revisions.get(in_force[max(in_force)].revision_id).is_on_old_data(now):
        return None
    return now.astimezone(ZoneInfo(campaign.timezone)).date()


def _answer(
    campaign: Campaign, store: Store, request: OperatorRequest, today: date | None
) -> Answer:
    # A day that has passed sold at its prices, though its sales may not be in yet.
    since, by = max(request.day or date.min, today or date.min), request.by
    match request.action:
        case Action.STOP:
            tomorrow = today + timedelta(1) if today else date.max
            first, exports = stop(campaign, store, since, tomorrow)
            return Answer(f"{campaign.name} is stopped{_from(first)}.", exports, first)
        case Action.RESUME:
            end, exports = resume(campaign, store, since)
            state = f"resumed{_from(end)}" if end else "not stopped, so nothing changes"
            return Answer(f"{campaign.name} is {state}.", exports, end)
        case Action.ROLL_BACK:
            assert request.revision is not None
            is_paced = campaign.live_from and campaign.data.grain == "day"
            first = since if is_paced else request.day or date.min
            export = rollback(campaign, store, request.revision, first)
            text = f"Revision {request.revision} is back in force."
            if campaign.data.grain == "day":
                text += " The next daily run readjusts it; pause that DAG to hold it."
            return Answer(text, [export] if export else [])
    week = campaign.week_of(request.day or since)
    match request.action:
        case Action.ACCEPT_PLAN:
            revision_id, export = accept_plan(campaign, store, week, by.name, request.revision)
            text = f"Revision {revision_id}, for the week of {week}, is approved."
            return Answer(text, [export] if export else [])
        case Action.ACCEPT_SALES:
            accept_sales(campaign, store, week, by.reason)
            return Answer(
                f"The sales of the week of {week} are accepted. Clear any run that refused them."
            )
    return change_budget(campaign, store, week, request.budget, by.reason, today or date.min)


def _from(day: date) -> str:
    return f" from {day}" if day > date.min else ""
