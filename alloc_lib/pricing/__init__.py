"""From curves and a campaign's rules to prices that a shop can charge."""
