"""`alloc_lib.fit`: the whole method on a DataFrame, with no campaign file and no store."""

from alloc_lib.notebook.fitted import fit

__all__ = ["fit"]
