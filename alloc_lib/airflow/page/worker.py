"""The process that `background.py` starts. It reads one question, and writes its answer."""

import os
import pickle
import sys
from dataclasses import replace
from typing import Any

from alloc_lib.campaign import Campaign
from alloc_lib.errors import AllocError
from alloc_lib.report.desk import Refused
from alloc_lib.steps.analyses.compare import try_budget
from alloc_lib.steps.analyses.review import review_stored
from alloc_lib.store import Store

_NICENESS = 10


def answer(task: str, campaign: Campaign, arguments: tuple[Any, ...]) -> Any:
    try:
        store = Store(campaign.name)
        if task == "review":
            first, last = arguments
            review = review_stored(campaign, first, last, store)
            # The server keeps the answer, and these plans are nine tenths of its size.
            lean = review.same_money and replace(review.same_money, plans=None)
            return replace(review, same_money=lean)
        week, figure = arguments
        return try_budget(campaign, week, store, figure)
    except AllocError as refusal:
        return Refused(str(refusal))


def main() -> None:
    os.nice(_NICENESS)
    with os.fdopen(os.dup(1), "wb") as answers:
        os.dup2(2, 1)  # whatever a library prints must not spoil the answer
        pickle.dump(answer(*pickle.load(sys.stdin.buffer)), answers)


if __name__ == "__main__":
    main()
