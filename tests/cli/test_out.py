"""`--out` never costs the user a file."""

import pytest

from tests.command import alloc_json, refusal
from tests.shop import WEEK

COMMANDS = [
    ["validate"],
    ["backtest", "--train-fraction", 0.7],
    ["plan", "--week", WEEK],
    ["readjust", "--day", WEEK],
    ["replay", "--from", WEEK, "--to", WEEK],
    ["frontier", "--week", WEEK],
    ["report"],
    ["match"],
    ["analyse"],
]


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command[0])
def test_no_command_writes_over_the_sales(shop, monkeypatch, command):
    monkeypatch.chdir(shop.folder)
    sales = shop.sales_file.read_bytes()
    assert "inputs" in refusal(*command, shop.file, "--out", shop.sales_file.name)
    assert shop.sales_file.read_bytes() == sales


def test_nor_over_any_other_input_nor_into_the_glob_of_sales(shop):
    shop.configure(
        data={
            "path": "drops/*.csv",
            "lookups": ["stores.csv"],
            "covariates": ["display"],
            "planned_covariates": "displays.csv",
        },
        prices={"price_list": "list.csv"},
    )
    for name in ("shop.toml", "stores.csv", "displays.csv", "list.csv", "drops/new.csv"):
        assert "inputs" in refusal("report", shop.file, "--out", shop.folder / name)
    assert alloc_json("report", shop.file, "--out", shop.folder / "drops" / "week.html")


@pytest.mark.parametrize("command", [["solve", "--budget", 1], ["frontier"]], ids=lambda c: c[0])
def test_nor_over_a_table_of_curves(tmp_path, command):
    curves = tmp_path / "curves.csv"
    curves.write_text("segment,size,a,b\nx,1,0,1\n")
    assert "inputs" in refusal(*command, curves, "--out", curves)


def test_csv_is_not_passed_off_as_a_workbook(shop, monkeypatch):
    monkeypatch.chdir(shop.folder)
    assert "plan.csv" in refusal("plan", shop.file, "--week", WEEK, "--out", "plan.xlsx")
    assert not (shop.folder / "plan.xlsx").exists()
