"""Where data comes from: the sales, their lookups, side files and tables of curves."""
