"""How near `alloc review` comes to the truth, and how long a scenario takes."""
