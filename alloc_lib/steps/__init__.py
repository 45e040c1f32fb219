"""The steps that Airflow's tasks and the `alloc` command share, one to a file.

A step is a function of the campaign, the day, the history and the store. It never reads the clock,
is safe to run again, and logs its result in a line or two. `runs` chains them without Airflow.
"""
