"""The public data sets, read as the product reads them."""

import shutil
import tempfile
from pathlib import Path

from alloc_lib.campaign import load_campaign
from alloc_lib.history import load_history
from alloc_lib.response import Sales

CAMPAIGNS = Path(__file__).resolve().parents[2] / "campaigns"


def public_sales(name: str, data: Path) -> Sales:
    """The history of the example campaign `name`, whose files are in the folder `data`."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, name).symlink_to((data / name).resolve())
        campaign = load_campaign(Path(shutil.copy(CAMPAIGNS / f"{name}.toml", folder)))
        return load_history(campaign).sales(campaign)
