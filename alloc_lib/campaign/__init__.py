"""The campaign file: its schema, its calendar and its errors."""

from alloc_lib.campaign.campaign import WEEK, WEEKDAYS, Campaign
from alloc_lib.campaign.loading import load_campaign, load_folder

__all__ = ["WEEK", "WEEKDAYS", "Campaign", "load_campaign", "load_folder"]
