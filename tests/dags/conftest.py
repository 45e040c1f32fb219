import pytest


@pytest.fixture(autouse=True)
def _airflow_home(monkeypatch, tmp_path):
    """Importing Airflow writes there, so tests import it only once they run."""
    monkeypatch.setenv("AIRFLOW_HOME", str(tmp_path / "airflow"))
