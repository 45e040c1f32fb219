"""Scoring forecasts: backtests, and the choice between a new model and the last."""
