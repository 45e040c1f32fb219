"""Simulated markets, for the demo, tests and benchmarks. Only the demo imports them."""
