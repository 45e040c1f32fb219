"""Keys that are probably one, though the source spells them in two ways."""

from collections import defaultdict

import pandas as pd

from alloc_lib.campaign import Campaign
from alloc_lib.domain.segments import LABEL
from alloc_lib.history.files import Table
from alloc_lib.history.keys import plain_spelling


def spelling_notes(campaign: Campaign, table: Table, rows: pd.DataFrame) -> list[str]:
    """A note for each segment column with values that differ only in how they are written."""
    notes = []
    for column in campaign.data.segment:
        values = rows[LABEL + column].drop_duplicates()
        spellings = defaultdict(list)
        for row, value in zip(values.index, values, strict=True):
            spellings[plain_spelling(value)].append((row, value))
        if alike := [each for each in spellings.values() if len(each) > 1]:
            (_, first), (row, second) = alike[-1][:2]
            way = "case" if first.casefold() == second.casefold() else "how they are written"
            more = f" So do {len(alike) - 1:,} more of its values." if alike[1:] else ""
            notes.append(
                f"{column} {first!r} and {second!r} ({table.places([row])[0]}) differ only in "
                f"{way}.{more} Each is forecast and priced on its own; if they are one, spell "
                "them alike in the feed."
            )
    return notes
