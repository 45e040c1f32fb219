"""Whole runs of the product, step by step."""
