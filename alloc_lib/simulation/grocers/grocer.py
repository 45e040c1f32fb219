"""A simulated grocer: its sales so far, its next week's trade, and the truth behind both."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from alloc_lib.domain.segments import COVARIATE, key_ids
from alloc_lib.response import Sales
from alloc_lib.simulation.grocers import past
from alloc_lib.simulation.grocers.calibration import calibrated, deal_effects
from alloc_lib.simulation.grocers.forms import FORMS, Assortment, Floats, Form, Memory, Pantry

SHELF = ("store", "category")
"""The columns that competing segments share."""

_FIRST_WEEK = date(2023, 1, 2)
_WEEKS_AHEAD = 104
_TYPICAL_UNITS = 25
_ROW_NOISE, _PRODUCT_NOISE = 0.2, 0.05


@dataclass(frozen=True, eq=False)
class Grocer:
    """A grocer at the start of a week. Trading gives a new one, and leaves this one as it was.

    Discounts are shares of the base price, in the order of `segments`. That order runs through
    the shelves, and each shelf has the same number of products.

    >>> grocer = simulate_grocer("pantry", seed=1, stores=2, categories=1, products=3, weeks=10)
    >>> len(grocer.history), len(grocer.trade(0.1).history)
    (60, 66)
    """

    segments: pd.DataFrame
    """store, category and product, indexed by segment."""
    form: Form
    seed: int
    levels: Floats
    """By week, shelf and product: the units expected if there had never been a deal."""
    display_effect: Floats
    memory: Memory
    traded: tuple[pd.DataFrame, ...] = ()

    @property
    def base_price(self) -> Floats:
        return self.form.assortment.base_price.ravel()

    @property
    def next_week(self) -> date:
        return _FIRST_WEEK + timedelta(weeks=len(self.traded))

    @property
    def history(self) -> pd.DataFrame:
        """segment, store, category, product, date, units, price, base_price and display."""
        return pd.concat(self.traded, ignore_index=True)

    def sales(self, substitutes: tuple[str, ...] | None = SHELF) -> Sales:
        """The history as a model takes it."""
        rows = self.history.drop(columns=list(self.segments))
        rows = rows.rename(columns={"display": COVARIATE + "display"})
        return Sales(rows, self.segments, 7, base_price_inferred=False, substitutes=substitutes)

    def trade(self, discounts: ArrayLike, on_display: ArrayLike = False) -> Self:
        """The grocer a week later. Prices are rounded to the cent."""
        shape, week = self.display_effect.shape, len(self.traded)
        price = np.round(self.base_price * (1 - np.asarray(discounts)), 2)
        display = np.broadcast_to(on_display, price.shape).astype(float)
        lift, memory = self.form.week(
            self.memory,
            (1 - price / self.base_price).reshape(shape),
            display.reshape(shape) * self.display_effect,
        )
        random = np.random.default_rng([self.seed, 1, week])
        product, names = pd.factorize(self.segments["product"])
        noise = _noise(_ROW_NOISE, len(price), random)
        noise *= _noise(_PRODUCT_NOISE, len(names), random)[product]
        rows = self.segments.reset_index().assign(
            date=pd.Timestamp(self.next_week),
            units=random.poisson((self._coming_levels(1) * lift).ravel() * noise).astype(float),
            price=price,
            base_price=self.base_price,
            display=display,
        )
        return replace(self, memory=memory, traded=(*self.traded, rows))

    def expected_units(self, discounts: Floats) -> Floats:
        """The truth for the coming weeks, with no displays: for scoring, never for a model.

        The last two axes of `discounts` are weeks and segments. Any before are alternatives.
        """
        by_shelf = discounts.reshape(*discounts.shape[:-1], *self.display_effect.shape)
        units = self._coming_levels(discounts.shape[-2]) * self.form.lifts(self.memory, by_shelf)
        return units.reshape(discounts.shape)

    def true_effects(self) -> pd.DataFrame:
        """By category, for one segment alone on 20% off for a week.

        The columns are its log slope, and the shares of its lift that are new, taken from rivals
        and borrowed from later: slope, new_share, from_rivals and from_later.
        """
        categories = pd.Index(self.segments["category"].unique(), name="category")
        effects = deal_effects(self.form, len(categories))
        return pd.DataFrame(vars(effects) | {"new_share": effects.new_share}, index=categories)

    def _coming_levels(self, weeks: int) -> Floats:
        levels = self.levels[len(self.traded) :][:weeks]
        if len(levels) < weeks:
            raise ValueError(
                f"This grocer's demand is drawn for {len(levels)} more weeks, not {weeks}. "
                "Simulate a longer history, or look less far ahead."
            )
        return levels


def simulate_grocer(
    form: str, seed: int, stores: int = 12, categories: int = 4, products: int = 7, weeks: int = 104
) -> Grocer:
    """A grocer after `weeks` of its own deals, with `products` in each category.

    For one seed, all the `FORMS` have the same products, levels and deals.
    """
    if form not in FORMS:
        raise ValueError(f"There is no form {form!r}. Choose one of {', '.join(FORMS)}.")
    if min(stores, categories) < 1 or min(products, weeks) < 2:
        raise ValueError("A grocer needs at least 1 store, 1 category, 2 products and 2 weeks.")
    random = np.random.default_rng([seed, 0])
    shelves = (stores * categories, products)
    assortment = _assortment(stores, categories, products, random)
    truth = calibrated(FORMS[form], assortment, categories, random)
    display_effect = np.tile(random.uniform(0.2, 0.6, (categories, products)), (stores, 1))

    whole = (weeks + _WEEKS_AHEAD, stores, categories, products)
    demand = past.category_demand(whole, random)
    swing = np.exp(demand + past.drift(whole, random)).reshape(-1, *shelves)
    deals = past.retailers_deals((weeks, *whole[1:]), demand[:weeks], random).reshape(weeks, -1)

    segments = _segments(stores, categories, products)
    levels = assortment.usual_units * swing
    grocer = Grocer(segments, truth, seed, levels, display_effect, truth.rested)
    for discounts, on_display in zip(deals, past.displays(deals, random), strict=True):
        grocer = grocer.trade(discounts, on_display)
    return grocer


def _segments(stores: int, categories: int, products: int) -> pd.DataFrame:
    rows = [
        (f"S{store:03d}", f"C{category:02d}", f"C{category:02d}-P{product:02d}")
        for store in range(1, stores + 1)
        for category in range(1, categories + 1)
        for product in range(1, products + 1)
    ]
    table = pd.DataFrame(rows, columns=[*SHELF, "product"], dtype="str")
    return table.set_index(key_ids(table[["store", "product"]]).astype("str").rename("segment"))


def _assortment(
    stores: int, categories: int, products: int, random: np.random.Generator
) -> Assortment:
    def spread(sd: float, *shape: int) -> Floats:
        return random.lognormal(0, sd, shape)

    price = random.uniform(2.5, 6, (categories, 1)) * spread(0.25, categories, products)
    units = _TYPICAL_UNITS * spread(0.3, stores, 1, 1) * spread(0.3, categories, 1)
    units = units * spread(0.5, categories, products) * spread(0.25, stores, categories, products)
    mix = random.dirichlet(np.full(len(Pantry.SENSITIVITIES), 2.0), (categories, products))
    return Assortment(
        base_price=np.tile(np.round(np.round(price, 1) - 0.01, 2), (stores, 1)),
        usual_units=units.reshape(-1, products),
        shopper_mix=np.tile(np.moveaxis(mix, -1, 0), (1, stores, 1)),
    )


def _noise(sd: float, count: int, random: np.random.Generator) -> Floats:
    """Factors with a mean of 1."""
    return random.gamma(sd**-2, sd**2, count)
