"""The campaign file: its schema, its calendar and its errors."""

from alloc_lib.campaign.campaign import Campaign
from alloc_lib.campaign.loading import load_campaign, load_folder
from alloc_lib.campaign.settings import PlanSettings
from alloc_lib.domain.calendar import WEEK, WEEKDAYS

__all__ = ["WEEK", "WEEKDAYS", "Campaign", "PlanSettings", "load_campaign", "load_folder"]
