"""A first campaign file, guessed from a sales file, for `alloc init`."""
