"""Score a model's forecasts on the campaign's own history."""

from dataclasses import replace

import pandas as pd

from alloc_lib import response
from alloc_lib.campaign import Campaign
from alloc_lib.domain.segments import key_columns, with_own_columns
from alloc_lib.history import History
from alloc_lib.progress import Progress, silent


def run_backtest(
    campaign: Campaign,
    history: History,
    train_fraction: float,
    kind: str,
    rolling: bool = False,
    progress: Progress = silent,
) -> tuple[response.Backtest, pd.DataFrame]:
    """The scores, and each test row under the source's own date and segment columns."""
    rows = history.rows
    if not campaign.data.given("revenue", "gross_revenue") or campaign.data.price:
        # A forecast is scored at the real price, so a row that states none cannot be.
        rows = rows[rows["has_price"] | ~rows["reported"]]
    scores = response.backtest(
        replace(history, rows=rows).sales(campaign),
        train_fraction=train_fraction,
        kind=kind,
        rolling=rolling,
        seed=campaign.model.seed,
        progress=progress,
    )
    tested = scores.rows.merge(rows[["segment", "date", "source_date"]], on=["segment", "date"])
    dates = tested["source_date"].dt.strftime("%Y-%m-%d").rename("date")
    keys = key_columns(campaign.data.segment, tested["segment"])
    units = tested[["units", "predicted_units"]]
    return scores, with_own_columns(pd.concat([dates, keys], axis=1), units, "backtest")
