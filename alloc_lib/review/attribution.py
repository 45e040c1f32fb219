"""Each discount's part of what its shelf gained.

Deals on one shelf take from each other, so their gains alone would not add up to the shelf's. The
shelf's loss is divided by how hard each deal pressed on it, which is the Aumann-Shapley share.
"""

from dataclasses import dataclass

import numpy as np

from alloc_lib.domain.demand import Demand, Floats


@dataclass(frozen=True)
class Attribution:
    own: Floats
    """What its discount added to its own sales, on the shelf as it was."""
    lost: Floats
    """What it took from its shelf and from later periods."""

    @property
    def net(self) -> Floats:
        return self.own - self.lost


def attribute(demand: Demand, discount: Floats, worth: Floats | float = 1.0) -> Attribution:
    """In units, or in money if each offer's unit is given a `worth`. NaN if a loser's is."""
    at_base, lift = demand.units(0.0) * worth, demand.own_lift(discount)
    crowding, lost = demand.crowding(discount), demand.borrowed(discount) * worth
    if (shelves := demand.shelves) is not None:
        pressure = shelves.share * (lift - 1)
        part = pressure / shelves.total(pressure).clip(min=1e-300)
        taken = shelves.total(np.where(crowding < 1, at_base * (1 - crowding), 0.0))
        lost = lost + part * taken
    return Attribution(at_base * (lift - 1) * crowding, lost)
