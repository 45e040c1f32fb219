"""How long work reports its progress, without knowing who listens."""

from collections.abc import Callable

Progress = Callable[[str, int, int], None]
"""Called with what is being done, the rounds finished and the rounds in all."""


def silent(label: str, done: int, total: int) -> None:
    """Report to nobody."""
