"""Gathers what the planning call needs from the store. Nothing here writes to it."""
