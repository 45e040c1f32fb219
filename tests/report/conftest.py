import pytest
from fastapi import FastAPI
from fastapi.testclient import TestClient

from alloc_lib.airflow.page.routes import create_app
from alloc_lib.steps.report import report
from alloc_lib.steps.runs import run_week
from tests.report.site import NAMES, Gatekeeper
from tests.shop import WEEK, Shop, days


@pytest.fixture(scope="package")
def built_site(tmp_path_factory):
    """Two live weeks of a shop whose products have awkward names, and one bad row."""
    folder = tmp_path_factory.mktemp("site")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ALLOC_HOME", str(folder / "home"))
        patch.setenv("ALLOC_CAMPAIGNS", str(folder))
        shop = Shop(folder, "week", stores=15)
        Shop(folder, "day", name="unplanned").configure(
            experiment={"unit": "store", "pairs": 2, "start": WEEK}
        )
        shop.segments["product"] = shop.segments["product"].map(NAMES)
        rows = shop.rows.assign(product=shop.rows["product"].map(NAMES))
        rows.loc[0, "price"] = -1
        shop.save(rows)
        shop.configure(currency="EUR", data={"unit_cost": "unit_cost"})
        shop.configure(live_from=WEEK, ends_on=WEEK + days(13), budget={"weekly": 4000})
        run_week(shop.campaign, WEEK, shop.store)
        shop.sold = shop.sell(WEEK, demand=1.2)
        shop.configure(budget={"by_week": {WEEK + days(7): 2000}})
        run_week(shop.campaign, WEEK + days(7), shop.store)
        shop.report = report(shop.campaign, WEEK, shop.store).read_text()
        shop.server = server = FastAPI()
        server.mount("/alloc", app := create_app(Gatekeeper()))
        shop.client, shop.routes = TestClient(server, headers={"reads": "shop"}), app.routes
    return shop


@pytest.fixture
def site(built_site, monkeypatch):
    monkeypatch.setenv("ALLOC_HOME", str(built_site.folder / "home"))
    monkeypatch.setenv("ALLOC_CAMPAIGNS", str(built_site.folder))
    return built_site
