"""The experiment on real and simulated data."""
