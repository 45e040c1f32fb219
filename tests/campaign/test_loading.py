from datetime import date

import pytest

from alloc_lib.campaign import Campaign, load_campaign, load_folder
from alloc_lib.demo import CAMPAIGN_FILE
from alloc_lib.errors import CampaignError
from tests.public_data import ROOT

EXPERIMENT = {"unit": "store", "pairs": 3, "start": date(2025, 1, 6)}
SQL = {"path": None, "query": "select 1"}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"budget": {"weakly": 5}}, "[budget] weakly is not a known key. Did you mean weekly?"),
        ({"prices": {"live_from": date(2025, 1, 6)}}, "It belongs at the top"),
        ({"budget": {"tick": 1}}, "It belongs under [prices]"),
        ({"data": {"lookups": [{"path": "a", "shet": "b"}]}}, "Did you mean sheet?"),
        ({"data": {"grain": None}}, '[data] grain is missing. Add grain = "week" or "day"'),
        ({"prices": None}, "[prices] is missing"),
        ({"prices": {"max_discount": 40}}, "0.3 means 30%"),
        ({"budget": {"weekly": "1.200"}}, "[budget] weekly is '1.200', but"),
        ({"budget": {"weekly": True}}, "[budget] weekly is True, but"),
        ({"budget": {"weekly": -1}}, "greater than or equal to 0"),
        ({"budget": {"min_roi": 2}}, "exactly one of weekly"),
        ({"budget": {"weekly": None, "min_profit": 5}}, "has no profit to count"),
        ({"budget": {"objective": "margin"}}, "needs a column in [data] unit_cost"),
        ({"budget": {"by_week": {date(2025, 1, 7): 5}}}, "weeks start on Monday; write 2025-01-06"),
        ({"prices": {"endings": [99]}}, "set ending_modulus = 100"),
        ({"prices": {"tick": 0.05}}, "0.49, which is not a whole number of ticks"),
        ({"timezone": "Europe/Pariss"}, "'Europe/Paris'"),
        ({"name": "../x"}, "name: it names DAGs and folders"),
        ({"live_from": "soon"}, "it must be a date"),
        ({"version": 2}, "version is 2"),
        ({"data": {"revenue": "takings"}}, "exactly one of price"),
        ({"data": {"covariates": ["units"]}}, "cannot also describe a segment"),
        ({"data": {"segment": ["cost"]}}, "which every plan has already"),
        ({"data": {"path": None, "url": "sqlite:///a"}}, "a database needs query"),
        ({"experiment": EXPERIMENT, "budget": {"carry_over": True}}, "the same cost cap"),
        ({"experiment": EXPERIMENT | {"group_budget": 800}}, "twice over"),
    ],
)
def test_a_fault_is_named_with_its_file_and_remedy(shop, changes, message):
    with pytest.raises(CampaignError) as refusal:
        shop.configure(**changes)
    assert message in str(refusal.value)
    assert str(shop.file) in str(refusal.value)


@pytest.mark.parametrize("url", ["postgresql://me:hunter2@db/x", "mssql://db/x?PWD=hunter2"])
def test_a_password_is_refused_and_not_repeated(shop, url):
    with pytest.raises(CampaignError, match="holds a password") as refusal:
        shop.configure(data=SQL | {"url": url})
    assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_reads_the_same(shop, encoding):
    shop.file.write_bytes(shop.file.read_text().replace("\n", "\r\n").encode(encoding))
    assert load_campaign(shop.file) == shop.campaign


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b'name = "a"\nowner = \n', "line 2"),
        (b"[prices]\nmax_discount = 30%", "value of max_discount.*30% is written 0.3"),
        ('name = "a"\nowner = "Zoë"'.encode("cp1252"), "line 2, is not UTF-8"),
        (b"#" * 2_000_000, "over 1 MB"),
    ],
    ids=["syntax", "percent", "encoding", "size"],
)
def test_an_unreadable_file_is_refused_by_place(tmp_path, content, message):
    (tmp_path / "a.toml").write_bytes(content)
    with pytest.raises(CampaignError, match=message):
        load_campaign(tmp_path / "a.toml")


@pytest.mark.parametrize(
    "content", [b"day,units\n", b"PK\x03\x04\xff", b"1,2\n" * 300_000], ids=len
)
def test_sales_given_for_a_campaign_lead_to_init(tmp_path, content):
    (tmp_path / "my sales.csv").write_bytes(content)
    with pytest.raises(CampaignError, match=r"alloc init '.*my sales\.csv'"):
        load_campaign(tmp_path / "my sales.csv")


def test_a_folder_keeps_its_sound_campaigns_and_refuses_twins(shop):
    text = shop.file.read_text()
    (shop.folder / "broken.toml").write_text("name = 3")
    for twin in "ab":
        (shop.folder / f"{twin}.toml").write_text(text.replace('"shop"', '"twin"'))
    campaigns, errors = load_folder(shop.folder)
    assert [campaign.name for campaign in campaigns] == ["shop"]
    assert "broken.toml" in str(errors[0])
    assert "share the name 'twin'" in str(errors[1])


def test_the_examples_load():
    campaigns, errors = load_folder(ROOT / "campaigns")
    assert not errors
    assert campaigns[0].data.path == ROOT / "campaigns" / "breakfast" / "transactions.csv.gz"


@pytest.mark.parametrize(
    "file", [CAMPAIGN_FILE, *sorted((ROOT / "campaigns").glob("*.toml"))], ids=lambda f: f.stem
)
def test_a_campaign_with_every_default_spelt_out_is_the_same_campaign(file):
    document = load_campaign(file).model_dump()
    assert Campaign.model_validate(document).model_dump() == document
