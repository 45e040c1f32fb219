"""The solvers for a market that is only ever seen in batches, and only through sums over them."""
