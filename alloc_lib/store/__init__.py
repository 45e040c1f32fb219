"""The store: everything that tasks share, in one SQL database."""

from alloc_lib.store.store import Store

__all__ = ["Store"]
