"""What is refused before Spark starts."""

import pandas as pd
import pytest

from alloc_lib.errors import CampaignError
from tests.command import refusal


@pytest.fixture
def curves(tmp_path):
    table = pd.DataFrame({"segment": ["x"], "size": 1.0, "a": 0.0, "b": 1.0})
    table.to_parquet(tmp_path / "curves.parquet")
    return tmp_path / "curves.parquet"


def test_no_java(curves, monkeypatch):
    monkeypatch.setenv("JAVA_HOME", str(curves.parent))
    assert "needs Java 17" in refusal("solve", curves, "--budget", 1, "--engine", "spark")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--master", "local"], "goes with --engine spark"),
        (["--engine", "spark", "--tolerance", 0.1], "need the local engine"),
        (["--engine", "spark", "--out", "mine/"], "is no plan that Spark wrote"),
        (["--engine", "spark", "--out", "."], "overlaps the curves"),
    ],
)
def test_flags_that_cannot_be_kept(curves, monkeypatch, flags, message):
    monkeypatch.chdir(curves.parent)
    (curves.parent / "mine").mkdir()
    (curves.parent / "mine" / "notes.txt").write_text("kept")
    assert message in refusal("solve", curves, "--budget", 1, *flags)
    assert (curves.parent / "mine" / "notes.txt").read_text() == "kept"


def test_a_campaign_that_spark_cannot_keep(shop):
    with pytest.raises(CampaignError, match=r"cannot keep \[budget\] group_caps"):
        shop.configure(solver={"engine": "spark"}, budget={"group_caps": {"city": {"York": 5}}})
