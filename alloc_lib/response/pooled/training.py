"""Training the pooled model: additive effects first, then the network, then the levels."""

from alloc_lib.progress import Progress
from alloc_lib.response.pooled.fit import Fit
from alloc_lib.response.pooled.model import PooledModel
from alloc_lib.response.pooled.network_training import train_network
from alloc_lib.response.pooled.notes import (
    calendar_notes,
    slope_notes,
    wild_cell_notes,
)
from alloc_lib.response.sales import Sales

ROUNDS_WITHOUT_WEEK_EFFECTS, ROUNDS = 2, 6
"""Without week effects, price changes from one week to another inform the slope."""
REFIT_LEVELS_IN = (1, 2, 4)


def train_pooled(sales: Sales, seed: int, progress: Progress) -> PooledModel:
    fit = Fit(sales)
    groupings = fit.comparable_groupings()
    between_weeks = 0.0
    for done in range(ROUNDS):
        if done == ROUNDS_WITHOUT_WEEK_EFFECTS:
            between_weeks = fit.coefficients.log_odds_of_effect
            if groupings:
                fit.coefficients.weaken_slope_prior()
        fit.improve(
            groupings if done >= ROUNDS_WITHOUT_WEEK_EFFECTS else [],
            refit_levels=done in REFIT_LEVELS_IN,
        )
        progress("Pooling slopes", done + 1, ROUNDS)

    network = train_network(fit.examples(), fit.inputs.sizes, seed, progress)
    fit.outputs = network(fit.codes, fit.evidence.panel.segment, fit.network_inputs)
    chance_of_effect = fit.allow_for_no_effect(between_weeks if groupings else None)
    context, fits = fit.segment_fits(chance_of_effect)
    notes = slope_notes(
        fits, fit.coefficients.mean_slope_variance, chance_of_effect, sales.base_price_inferred
    )
    notes += wild_cell_notes(fit.evidence.wild, sales.last_date)
    notes += calendar_notes(fit.peaks, sales, fits.level)
    return PooledModel(
        notes=(*notes, *fit.inputs.covariates.notes()),
        last_date=sales.last_date,
        inputs=fit.inputs,
        network=network,
        levels=fit.final_levels(),
        context=context,
        names=tuple(sales.segments.index),
        fits=fits,
        wear=fit.wear,
        recent_discounts_seen=fit.recent_discounts_seen(),
        substitution=fit.shelves.result if fit.shelves else None,
        evenness=fit.shelves.evenness if fit.shelves else 0.0,
    )
