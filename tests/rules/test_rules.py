"""Every rule has an audit, and the manual's new rule works with its three edits alone."""

import json
import os
import re
import shutil
import subprocess
import sys

import pandas as pd
import pytest

from alloc_lib.checking import registry
from alloc_lib.rules import RULES
from alloc_lib.store.tables import plan_rows
from tests.manual import example
from tests.public_data import ROOT
from tests.shop import WEEK, toml


def test_each_rule_has_exactly_one_audit():
    of_rows = [*registry.FIXED_PRICES, *registry.PRICE_AUDITS]
    of_plans = [*registry.TIE_AUDITS, *registry.MONEY_AUDITS, *registry.CHANGE_AUDITS]
    assert sorted(of_rows + of_plans) == sorted(RULES)


@pytest.mark.parametrize("name", RULES)
def test_a_rules_name_fits_the_store(name):
    assert len(name) <= plan_rows.c.held_by.type.length  # which SQLite does not enforce


@pytest.mark.slow
def test_the_manuals_rule_needs_only_its_key_its_class_and_its_audit(shop, tmp_path):
    library = shutil.copytree(ROOT / "alloc_lib", tmp_path / "alloc_lib")

    def add(holding, before=None):
        code = example("architecture", "python", holding)
        path = library / re.match(r"# alloc_lib/([\w/.]+)", code)[1]
        text = path.read_text()
        if before:
            path.write_text(text.replace(before, f"    {code.splitlines()[1]}\n{before}"))
        else:
            path.write_text(f"{text}\n\n{code}")

    def alloc(*arguments):
        command = [sys.executable, "-m", "alloc_lib", *map(str, arguments), "--json"]
        settings = os.environ | {"PYTHONPATH": str(tmp_path)}
        return subprocess.run(command, cwd=tmp_path, env=settings, capture_output=True, text=True)

    shop.configure(live_from=WEEK, prices={"endings": []})
    alloc("plan", shop.file, "--week", WEEK).check_returncode()
    assert shop.exported()["cost"].max() > 0.5
    add("max_amount_off: ", before="    max_premium: ")
    add("@audits")
    status = json.loads(alloc("status", shop.file, "--week", WEEK).stdout)
    assert status["verdict"] == "On track"  # the new key's default is no edit

    shop.document["prices"]["max_amount_off"] = 0.5
    shop.file.write_text(toml(shop.document))
    assert "more than 0.5 off" in alloc("plan", shop.file, "--week", WEEK).stderr
    add("class MaxAmountOff")
    alloc("plan", shop.file, "--week", WEEK, "--explain", "--out", "plan.csv").check_returncode()
    plan = pd.read_csv(tmp_path / "plan.csv")
    assert shop.exported()["cost"].max() == 0.5
    assert set(plan.loc[plan["cost"] == 0.5, "held_by"]) == {"max_amount_off"}
    alloc("report", shop.file, "--week", WEEK, "--out", "week.html").check_returncode()
    assert "lowest price within [prices] max_amount_off" in (tmp_path / "week.html").read_text()
