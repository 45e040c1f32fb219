"""Simulated grocers, where a discount takes from its neighbours and from later weeks."""

from alloc_lib.simulation.grocers.forms import FORMS
from alloc_lib.simulation.grocers.grocer import SHELF, Grocer, simulate_grocer

__all__ = ["FORMS", "SHELF", "Grocer", "simulate_grocer"]
