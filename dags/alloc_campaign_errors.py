"""Shows faulty campaign files among the DAG import errors in Airflow's UI.

An error takes down every DAG of its Python file, so this one defines none.
"""

import sys
from pathlib import Path

# Airflow adds only a bundle's root to the path, and some of its commands not even that.
sys.path.append(str(Path(__file__).parent))

from alloc_dags.alerts import notifier_of

from alloc_lib.campaign import load_folder
from alloc_lib.environment import campaigns_folder
from alloc_lib.errors import CampaignError

campaigns, errors = load_folder(campaigns_folder())
faults = ["These campaigns do not run until their files are mended:", *errors] if errors else []
for campaign in campaigns:
    for alert in campaign.alerts:
        try:
            notifier_of(campaign, alert)
        except CampaignError as error:
            faults.append(f"This campaign runs, but an alert is not sent. {error}")
if faults:
    raise CampaignError("\n".join(map(str, faults)))
