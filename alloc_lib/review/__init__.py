"""What past deals earned, judged in hindsight. Nothing here reads a file or the store."""

from alloc_lib.review.reviewing import periods_between, review

__all__ = ["periods_between", "review"]
