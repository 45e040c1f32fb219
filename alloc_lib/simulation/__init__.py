"""Simulated markets, for the demo, tests and benchmarks. No other package imports this one."""
