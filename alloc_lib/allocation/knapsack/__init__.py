"""The multiple-choice knapsack, which knows nothing of prices or curves."""
