"""The planning call, `planner.plan`: inputs and rules in, a plan out.

It is pure. It reads no file, store or clock, so any caller gets the same plan from the same inputs.
"""
