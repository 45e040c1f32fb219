"""The public data sets, read as the product reads them."""

import tempfile
from dataclasses import replace
from pathlib import Path

from alloc_lib.campaign import load_campaign
from alloc_lib.history import load_history
from alloc_lib.response import Sales
from alloc_lib.response.sales import is_unpriced_zero

CAMPAIGNS = Path(__file__).resolve().parents[2] / "campaigns"
EXAMPLES = ("tuna", "cinema", "breakfast")
NO_BASE = " without base prices"


def public_sales(name: str, data: Path) -> Sales:
    """The history of the example campaign `name`, whose files are in the folder `data`.

    With `NO_BASE` at the end of the name, the campaign leaves out its base price column.
    """
    example = name.removesuffix(NO_BASE)
    lines = (CAMPAIGNS / f"{example}.toml").read_text().splitlines()
    kept = [line for line in lines if example == name or not line.startswith("base_price")]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, example).symlink_to((data / example).resolve())
        file = Path(folder, "campaign.toml")
        file.write_text("\n".join(kept))
        campaign = load_campaign(file)
        return load_history(campaign).sales(campaign)


def as_recorded(sales: Sales) -> Sales:
    """Without the zeros that are never tested, so that a yardstick learns what it is scored on."""
    return replace(sales, rows=sales.rows[~is_unpriced_zero(sales.rows)])
