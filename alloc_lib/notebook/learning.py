"""The validated history and trained model for a decision, each made only once."""

from datetime import date

from alloc_lib.campaign import Campaign
from alloc_lib.history import History, Inspection, inspect_history
from alloc_lib.inputs.histories import history_settings
from alloc_lib.response import Model, train


class Learning:
    """For campaigns that differ only in their budget, prices and rules."""

    def __init__(self) -> None:
        self._latest: tuple[object, Inspection] | None = None
        self._models: dict[str, Model] = {}

    def inspection(self, campaign: Campaign, week: date | None) -> Inspection:
        """Of the sales that are known when `week` is priced; with no week, of them all."""
        cutoff, data = week and campaign.cutoff(week), campaign.data
        asked = history_settings(campaign), cutoff
        # A side file may have been edited since it was last read.
        has_files = any([campaign.prices.price_list, data.planned_covariates, data.events])
        if has_files or self._latest is None or self._latest[0] != asked:
            self._latest = asked, inspect_history(campaign, cutoff=cutoff)
        return self._latest[1]

    def model(self, campaign: Campaign, history: History) -> Model:
        """An earlier week gets a model of its own, which has seen none of the later sales."""
        sales = history.sales(campaign)
        if (learnt := sales.fingerprint) not in self._models:
            model = train(sales, campaign.model.kind, seed=campaign.model.seed)
            self._models[learnt] = model.remembering()
        return self._models[learnt]
