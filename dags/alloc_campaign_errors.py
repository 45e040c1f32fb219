"""Shows faulty campaign files among the DAG import errors in Airflow's UI.

An error takes down every DAG of its Python file, so this one defines none.
"""

from alloc_lib.airflow.builder import faults_of
from alloc_lib.campaign import load_folder
from alloc_lib.environment import campaigns_folder
from alloc_lib.errors import CampaignError

if faults := faults_of(*load_folder(campaigns_folder())):
    raise CampaignError(faults)
