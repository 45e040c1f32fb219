"""Working out regular prices, and keeping our own discounts from becoming them."""
