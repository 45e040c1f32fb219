"""The wiring of a campaign's DAGs. Tasks import their step when they run, never at parse time."""
