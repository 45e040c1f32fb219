"""Carry out an operator's request, and keep who asked, when, why, and what came of it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date

from alloc_lib.campaign import Campaign
from alloc_lib.errors import AllocError, NotReadyError
from alloc_lib.store import Store
from alloc_lib.store.exports import Location
from alloc_lib.store.interventions import Interventions


@dataclass(frozen=True)
class Requester:
    name: str
    reason: str = ""
    run_id: str | None = None


@dataclass(frozen=True)
class Answer:
    text: str
    exports: Sequence[Location | str] = ()
    day: date | None = None
    """The day on which a stop begins or ends."""


def on_record(
    campaign: Campaign, store: Store, action: str, by: Requester, work: Callable[[], Answer]
) -> Answer:
    """A run acts once, so that clearing an old resume cannot end a later stop."""
    records = Interventions(store.database, campaign.name)
    made = records.all()
    earlier = next((each for each in made if by.run_id and each.run_id == by.run_id), None)
    if earlier and earlier.succeeded:
        return Answer(
            f"This was done before, and is not repeated. {earlier.outcome}", earlier.exports
        )
    if earlier and earlier != made[-1]:
        raise NotReadyError(
            f"{made[-1].made_by} has made a later request ({made[-1].action}), so this one is not "
            "tried again. If it is still wanted, trigger it afresh."
        )
    # Written first, since work that fails halfway may have changed something.
    record_id = earlier.id if earlier else records.begin(action, by.name, by.reason, by.run_id)
    try:
        outcome = work()
    except AllocError as refusal:
        records.end(record_id, False, str(refusal), [])
        raise
    records.end(record_id, True, outcome.text, list(map(str, outcome.exports)))
    return outcome
