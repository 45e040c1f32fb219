"""Allocation when any discount within bounds is allowed: the paper's Lagrangian search."""
