"""The true demand of a shelf, in forms that the response models do not share.

The last two axes of every array are shelves and products. Axes before those are alternatives,
such as several sets of discounts to compare.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Memory = tuple[Floats, ...]
"""What shoppers carry from one week to the next. Zeros mean that there has been no deal."""


@dataclass(frozen=True, eq=False)
class Assortment:
    """What is on each shelf."""

    base_price: Floats
    usual_units: Floats
    shopper_mix: Floats
    """On a first axis, the share of a product's usual units that each type of shopper buys."""


@dataclass(frozen=True, eq=False)
class Form(ABC):
    """Three strengths for each product and shelf. Each form gives them its own meaning."""

    assortment: Assortment
    slope: Floats
    rivalry: Floats
    wear: Floats

    memory_length: ClassVar[int]

    @property
    def rested(self) -> Memory:
        return (np.zeros_like(self.slope),) * self.memory_length

    @abstractmethod
    def week(self, memory: Memory, discount: Floats, display: Floats) -> tuple[Floats, Memory]:
        """The units sold for each usual unit, and the memory that the week leaves.

        Args:
            discount: As a share of the base price.
            display: The log of the lift that a product's display would give it with no rivals.
        """

    def lifts(self, memory: Memory, discounts: Floats) -> Floats:
        """As `week`, with no displays, for the weeks along the third axis from the end."""
        lifts, no_display = np.empty(discounts.shape), np.zeros_like(self.slope)
        for week in range(discounts.shape[-3]):
            lifts[..., week, :, :], memory = self.week(
                memory, discounts[..., week, :, :], no_display
            )
        return lifts


class Plain(Form):
    """The control: log units are linear in the product's own discount, and nothing else matters."""

    memory_length = 0

    def week(self, memory: Memory, discount: Floats, display: Floats) -> tuple[Floats, Memory]:
        return np.exp(self.slope * discount + display), memory


class LogLinear(Form):
    """Log units are linear in the own discount, the rivals' plain mean, and the last four weeks'.

    A small rival's deal therefore takes as much as a large rival's.
    """

    _LAG_WEIGHTS = (0.4, 0.3, 0.2, 0.1)
    memory_length = len(_LAG_WEIGHTS)

    def week(self, memory: Memory, discount: Floats, display: Floats) -> tuple[Floats, Memory]:
        offer = discount + display / self.slope
        rivals = (offer.sum(-1, keepdims=True) - offer) / (offer.shape[-1] - 1)
        past = sum(weight * each for weight, each in zip(self._LAG_WEIGHTS, memory, strict=True))
        lift = np.exp(self.slope * offer - self.rivalry * rivals - self.wear * past)
        return lift, (discount, *memory[:-1])


class Pantry(Form):
    """A mixed logit: three types of shopper each choose a product, or nothing.

    Some of a type's extra purchases fill its pantry, and it then buys less of the whole shelf.
    `rivalry` gives the odds that a shopper buys at base prices, and `wear` the share stored.
    """

    SENSITIVITIES = (0.4, 1.0, 1.8)
    _USED_WEEKLY = 0.35
    memory_length = len(SENSITIVITIES)

    def week(self, memory: Memory, discount: Floats, display: Floats) -> tuple[Floats, Memory]:
        odds = self.rivalry.mean(-1, keepdims=True)
        lift, pantries = np.zeros(()), []
        for sensitivity, mix, pantry in zip(
            self.SENSITIVITIES, self.assortment.shopper_mix, memory, strict=True
        ):
            usual = mix * self.assortment.usual_units
            share = usual / usual.sum(-1, keepdims=True)
            appeal = np.exp(sensitivity * self.slope * discount + display)
            chosen = appeal * ((1 + odds) / (1 + odds * _total(share, appeal)))
            used = self._USED_WEEKLY * pantry
            lift = lift + mix * chosen / (1 + used)
            stored = _total(share, self.wear) * (_total(share, chosen) - 1) / (1 + used)
            pantries.append(pantry - used + stored)
        return lift, tuple(pantries)


class Diversion(Form):
    """Constant elasticity. A share of the extra units is diverted from products of a like price.

    Shoppers judge a price against a reference price, which falls faster than it recovers.
    """

    _TIER_WIDTH = 0.25
    _FALL, _RECOVERY = 0.5, 0.3
    memory_length = 1

    def week(self, memory: Memory, discount: Floats, display: Floats) -> tuple[Floats, Memory]:
        (expected_discount,) = memory
        habit = (1 - expected_discount) ** self.wear
        own = habit * np.exp(display - self.slope * np.log1p(-discount))
        diverted = np.einsum("...si,sij->...sj", own - habit, self._diversion, optimize=True)
        surprise = discount - expected_discount
        learnt = surprise * np.where(surprise > 0, self._FALL, self._RECOVERY)
        # The loss is linear while it is small, and never takes more than there is.
        return own * np.exp(-diverted / own), (expected_discount + learnt,)

    @cached_property
    def _diversion(self) -> Floats:
        """The share of its usual units that product j loses when product i's double."""
        tier, units = np.log(self.assortment.base_price), self.assortment.usual_units
        closeness = np.exp(-np.abs(tier[:, :, None] - tier[:, None, :]) / self._TIER_WIDTH)
        closeness *= 1 - np.eye(units.shape[1])
        within_reach = (closeness * units[:, None, :]).sum(-1)
        return closeness * (self.rivalry * units / within_reach)[:, :, None]


def _total(share: Floats, values: Floats) -> Floats:
    return np.einsum("sp,...sp->...s", share, values)[..., None]


FORMS: dict[str, type[Form]] = {
    "log-linear": LogLinear,
    "pantry": Pantry,
    "diversion": Diversion,
    "plain": Plain,
}
