"""Allocation when discounts come from a list or a grid, solved as a knapsack."""
