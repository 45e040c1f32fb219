"""Shows faulty campaign files among the DAG import errors in Airflow's UI.

An error takes down every DAG of its Python file, so this one defines none.
"""

from alloc_lib.campaign import load_folder
from alloc_lib.environment import campaigns_folder
from alloc_lib.errors import CampaignError

if errors := load_folder(campaigns_folder())[1]:
    faults = "\n".join(map(str, errors))
    raise CampaignError(f"These campaigns do not run until their files are mended:\n{faults}")
