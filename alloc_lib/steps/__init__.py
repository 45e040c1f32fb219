"""The steps that Airflow's tasks and the `alloc` command share, one to a file.

A step is a function of the campaign, the day, the history and the store. It never reads the clock,
may be run again at no harm, and logs its result in a line or two.
"""
