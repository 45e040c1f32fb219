"""The optimiser's speed, scale and accuracy, all on simulated markets."""
