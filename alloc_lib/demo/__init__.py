"""The demos: a campaign live in a simulated chain of cinemas, and one in a simulated grocer."""

from pathlib import Path

from alloc_lib import environment
from alloc_lib.launcher import LocalAirflow

CAMPAIGN_FILE = Path(__file__).with_name("demo.toml")
GROCER_FILE = Path(__file__).with_name("grocer.toml")


def demo_airflow(port: int) -> LocalAirflow:
    """An Airflow of its own, so that the demo never touches the runs of a real campaign."""
    return LocalAirflow(environment.home() / "airflow-demo", CAMPAIGN_FILE.parent, port)
