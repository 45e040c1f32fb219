"""What the deals in a campaign's history earned."""

from collections.abc import Sequence
from datetime import date

from alloc_lib.books.amendments import with_accepted_weeks
from alloc_lib.books.other_campaigns import published_prices
from alloc_lib.campaign import Campaign
from alloc_lib.domain.review import Review
from alloc_lib.errors import NotReadyError
from alloc_lib.history import inspect_history
from alloc_lib.history.sources.period_labels import period_labels
from alloc_lib.inputs.histories import default_cutoff, validated_history
from alloc_lib.progress import Progress, silent
from alloc_lib.review import periods_between, review
from alloc_lib.steps.train import model_of
from alloc_lib.store import Store


def review_deals(
    campaign: Campaign,
    first: date | None,
    last: date | None,
    store: Store,
    columns: Sequence[str] = (),
    progress: Progress = silent,
) -> Review:
    """On the source as it is now. The model learns from all of it, and is kept for next time.

    Args:
        columns: Those that totals will be asked by, which may be any of the source's.
    """
    progress("Validating", 0, 0)
    campaign = with_accepted_weeks(campaign, store)
    priced, cutoff = published_prices(campaign, store), default_cutoff(campaign, store)
    labels = period_labels(campaign, priced, cutoff, columns)
    found = inspect_history(campaign, priced, cutoff=cutoff, judge_latest=False)
    history = found.sound_history()
    periods_between(history, first, last)
    progress("Training", 0, 0)
    model = model_of(campaign, history, store, progress)[1]
    reviewed = review(campaign, history, model, first, last, progress)
    return reviewed.with_labels(labels).with_validation(
        found.notes, found.figures["rows_set_aside"]
    )


def review_stored(
    campaign: Campaign, first: date | None, last: date | None, store: Store
) -> Review:
    """On the history and model of the latest weekly plan. It only reads the store."""
    if (latest := store.revisions.latest_weekly()) is None:
        raise NotReadyError("No week has been planned, so there is no model yet. Plan one first.")
    history = validated_history(campaign, store, latest.validation_id)
    reviewed = review(campaign, history, store.models.get(latest.model_id), first, last)
    found = store.validations.get(latest.validation_id)
    return reviewed.with_validation(found.notes, found.figures.get("rows_set_aside", 0))
