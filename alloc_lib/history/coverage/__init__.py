"""Which periods are sold, complete, closed or late, and which products are delisted."""
