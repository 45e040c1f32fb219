"""Benchmarks of the response models: `accuracy`, `decisions` and `scale`."""
