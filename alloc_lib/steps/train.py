"""Learn the response curves from the validated history."""

import logging
from datetime import date
from importlib.metadata import version

from alloc_lib import response
from alloc_lib.campaign import Campaign
from alloc_lib.errors import StoreError
from alloc_lib.fingerprint import fingerprint
from alloc_lib.history.history import History, renamed_attributes
from alloc_lib.inputs.histories import data_settings, validated_history
from alloc_lib.progress import Progress, silent
from alloc_lib.store import Store

log = logging.getLogger(__name__)


def train(
    campaign: Campaign, week: date, store: Store, validation_id: str, progress: Progress = silent
) -> str:
    """The id of the model to plan `week` with: a new one, unless it is clearly worse."""
    history = validated_history(campaign, store, validation_id)
    sales, kind, settings = history.sales(campaign), campaign.model.kind, _settings(campaign)
    model_id, model = model_of(campaign, history, store, progress)
    sentences = [f"Trained the {kind} model {model_id} on {len(sales.rows):,} rows.", *model.notes]
    last_id = _last_model_id(store, week)
    if last_id and last_id != model_id and (last := _stored(store, last_id, settings)):
        verdict = response.review(model, last, sales)
        if not verdict.replace:
            store.notices.warn(week, "model_kept", verdict.reason)
            return last_id
        sentences.append(verdict.reason)
    log.info("%s", " ".join(sentences))
    return model_id


def model_of(
    campaign: Campaign, history: History, store: Store, progress: Progress = silent
) -> tuple[str, response.Model]:
    """The model of exactly this history, and its id. It is trained unless it is in the store."""
    settings, choice = _settings(campaign), campaign.model
    model_id = fingerprint(campaign.name, settings, history.fingerprint, version("alloc-lib"))
    model = _stored(store, model_id, settings)
    if model is None:
        sales = history.sales(campaign)
        model = response.train(sales, choice.kind, seed=choice.seed, progress=progress)
        store.models.put(model_id, settings, model)
    return model_id, model


def _settings(campaign: Campaign) -> str:
    kind, seed = campaign.model.kind, campaign.model.seed
    return fingerprint(data_settings(campaign), kind, seed, *renamed_attributes(campaign))


def _last_model_id(store: Store, week: date) -> str | None:
    earlier = list(store.publications.in_force(end=week).values())
    return store.revisions.get(earlier[-1].revision_id).model_id if earlier else None


def _stored(store: Store, model_id: str, settings: str) -> response.Model | None:
    """A model can always be trained again, so a damaged one is no reason to stop."""
    if not store.models.has(model_id, settings):
        return None
    try:
        return store.models.get(model_id)
    except StoreError as error:
        log.warning("Model %s is not used. %s", model_id, error)
        return None
