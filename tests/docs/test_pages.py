"""The manual against the product."""

import re

import pytest
import typer

import alloc_lib
from alloc_lib.campaign import Campaign
from alloc_lib.campaign.faults import known_keys
from alloc_lib.cli import app
from tests.manual import PAGES
from tests.public_data import ROOT


def test_the_campaign_page_names_every_key_and_no_other():
    page = (ROOT / "docs" / "campaign.md").read_text()
    keys = {
        path[-1] for path in known_keys() if path[-1] not in Campaign.model_fields or len(path) > 1
    }
    assert {key for key in keys if not re.search(rf"`{key}`|\b{key} = ", page)} == set()
    assert [name for name in Campaign.model_fields if not re.search(rf"`\[*{name}\]*`", page)] == []
    first_cells = " ".join(re.findall(r"^\| (`[^|]*)\|", page, re.MULTILINE))
    assert set(re.findall(r"`(\w+)`", first_cells)) <= {path[-1] for path in known_keys()}


def test_the_commands_page_names_every_command_and_public_name():
    page = (ROOT / "docs" / "commands.md").read_text()
    assert set(re.findall(r"^\| `alloc (\w+)", page, re.MULTILINE)) == set(
        typer.main.get_command(app).commands
    )
    for name in alloc_lib.__all__:
        assert f"`{name}`" in page
        assert getattr(alloc_lib, name)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
            assert anchor in {
                re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings
            }
