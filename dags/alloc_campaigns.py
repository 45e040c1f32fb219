"""An Airflow DAG for each campaign's weeks, and one for its days if its data is daily.

A campaign file with a fault is skipped here and reported by alloc_campaign_errors.py.
"""

import sys
from pathlib import Path

# Airflow adds only a bundle's root to the path, and some of its commands not even that.
sys.path.append(str(Path(__file__).parent))

from alloc_dags.daily import daily_dag
from alloc_dags.weekly import weekly_dag

from alloc_lib.campaign import load_folder
from alloc_lib.environment import campaigns_folder

for campaign in load_folder(campaigns_folder())[0]:
    globals()[f"{campaign.name}_weekly"] = weekly_dag(campaign)
    if campaign.data.grain == "day":
        globals()[f"{campaign.name}_daily"] = daily_dag(campaign)
