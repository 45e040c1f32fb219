"""Plans under a real retailer's own habits, beside what it did."""
