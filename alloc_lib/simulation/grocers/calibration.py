"""Strengths that match the evidence from real grocers, whatever the form of demand.

The ranges follow plain regressions on real categories, such as those in docs/benchmarks.md.
"""

from dataclasses import dataclass

import numpy as np

from alloc_lib.simulation.grocers.forms import Assortment, Floats, Form, Plain

TYPICAL_DEPTH = 0.2
WEEKS_TO_FADE = 12

_SLOPES = (0.7, 3.0)
_NEW_SHARES = (0.45, 0.8)
_CHANCE_OF_NO_WEAR = 0.3
_LATER_PART_OF_LOSS = (0.1, 0.8)
_MOST_FROM_LATER = 1 / 3
_PRODUCT_SPREAD, _STORE_SPREAD, _SEGMENT_SPREAD = 0.25, 0.15, 0.1
_ROUNDS = 25


@dataclass(frozen=True, eq=False)
class DealEffects:
    """By category, what a typical deal does when one segment has it alone, for one week."""

    slope: Floats
    """The log of the lift, for each unit of discount."""
    from_rivals: Floats
    from_later: Floats
    """Shares of the extra units that the discounted segments sell."""

    @property
    def new_share(self) -> Floats:
        return 1 - self.from_rivals - self.from_later


def deal_effects(form: Form, categories: int) -> DealEffects:
    """Measured by giving each product the deal in turn. Shelves run through the categories."""
    usual = form.assortment.usual_units
    shelves, products = usual.shape
    discounts = np.zeros((products, 1 + WEEKS_TO_FADE, shelves, products))
    discounts[:, 0] = TYPICAL_DEPTH * np.eye(products)[:, None, :]
    change = usual * (form.lifts(form.rested, discounts) - 1)

    def by_category(of_shelves: Floats) -> Floats:
        return of_shelves.reshape(-1, categories).sum(0)

    gross = by_category(np.einsum("psp->s", change[:, 0]))
    return DealEffects(
        slope=np.log1p(gross / by_category(usual.sum(1))) / TYPICAL_DEPTH,
        from_rivals=1 - by_category(change[:, 0].sum((0, 2))) / gross,
        from_later=-by_category(change[:, 1:].sum((0, 1, 3))) / gross,
    )


def calibrated(
    kind: type[Form], assortment: Assortment, categories: int, random: np.random.Generator
) -> Form:
    """Draw each category's effects, and find the strengths that give them in this form."""
    aim = _draw_effects(categories, random)
    shelves, products = assortment.usual_units.shape
    stores = shelves // categories
    spread = np.exp(
        random.normal(0, _PRODUCT_SPREAD, (3, 1, categories, products))
        + random.normal(0, _STORE_SPREAD, (3, stores, 1, 1))
        + random.normal(0, _SEGMENT_SPREAD, (3, stores, categories, products))
    )
    wanted = np.array([aim.slope, aim.from_rivals, aim.from_later])
    if kind is Plain:
        wanted[1:] = 0
    strengths = wanted.copy()
    for _ in range(_ROUNDS):
        of_segments = (spread * strengths[:, None, :, None]).reshape(3, shelves, products)
        form = kind(assortment, *of_segments)
        found = deal_effects(form, categories)
        measured = np.array([found.slope, found.from_rivals, found.from_later])
        strengths *= np.divide(wanted, measured, out=np.ones_like(wanted), where=wanted > 0)
    return form


def _draw_effects(categories: int, random: np.random.Generator) -> DealEffects:
    def spanning(low: float, high: float) -> Floats:
        """One draw from each equal part of the range, so that a few categories still differ."""
        place = (random.permutation(categories) + random.random(categories)) / categories
        return low + (high - low) * place

    slope, lost = np.exp(spanning(*np.log(_SLOPES))), 1 - spanning(*_NEW_SHARES)
    has_wear = spanning(0, 1) > _CHANCE_OF_NO_WEAR
    later = np.minimum(lost * random.uniform(*_LATER_PART_OF_LOSS, categories), _MOST_FROM_LATER)
    return DealEffects(slope, lost - later * has_wear, later * has_wear)
