"""How near to their budgets simulated weeks end, with and without pacing."""
