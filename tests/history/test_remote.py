"""History, side files and exports behind URLs: on S3 and on a web server, both on loopback."""

import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from alloc_lib.errors import AllocError, CampaignError, DataError, UnavailableError
from alloc_lib.history import inspect_history, load_history
from alloc_lib.history.sources.sales import source_of
from alloc_lib.remote import location
from alloc_lib.store.exports import write_whole
from tests.command import alloc, alloc_json
from tests.shop import WEEK, days


def lake(shop, s3):
    """A bucket with the shop's sales, by date and without their cities, and a lookup of those."""
    folder = shop.folder / "lake"
    shop.rows.drop(columns="city").to_parquet(folder / "sales", partition_cols=["date"])
    shop.segments[["store", "city"]].to_csv(folder / "stores.csv.gz", index=False)
    bucket = s3.new_bucket(folder)
    return bucket, {"path": f"s3://{bucket}/sales/", "lookups": f"s3://{bucket}/stores.csv.gz"}


def test_a_run_downloads_only_the_dates_that_it_needs(shop, s3):
    dates = {"since": WEEK - days(35), "cutoff": WEEK - days(14)}
    expected = inspect_history(shop.campaign, **dates).history.fingerprint
    bucket, data = lake(shop, s3)
    assert inspect_history(shop.configure(data=data), **dates).history.fingerprint == expected
    touched = [(verb, path) for verb, path, _ in s3.requests if path.endswith(".parquet")]
    assert sorted((verb, path.rpartition("/")[0]) for verb, path in touched) == [
        ("GET", f"/{bucket}/sales/date={WEEK - days(back)}") for back in (35, 28, 21, 14)
    ]


@pytest.mark.slow
def test_a_week_is_planned_from_one_connection_and_exported_by_another(shop, s3, monkeypatch):
    shop.configure(live_from=WEEK)
    alloc_json("plan", shop.file, "--week", WEEK)
    (bucket, data), exports = lake(shop, s3), s3.new_bucket()
    monkeypatch.setenv("ALLOC_HOME", str(shop.folder / "another home"))
    monkeypatch.delenv("ALLOC_DATABASE_URL", raising=False)
    for name in ("reader", "writer"):
        monkeypatch.setenv(f"AIRFLOW_CONN_{name.upper()}", s3.connection(name))
    shop.configure(
        data=data | {"connection": "reader"},
        export={"folder": f"s3://{exports}/prices", "connection": "writer"},
    )
    assert alloc("plan", shop.file, "--week", WEEK, "--out", shop.folder / "plan.csv").status == 0
    logins = {(path.split("/")[1], key.split("=")[1].split("/")[0]) for _, path, key in s3.requests}
    assert logins == {(bucket, "reader"), (exports, "writer")}
    assert s3.objects(exports) == {f"prices/shop/{WEEK}.csv": shop.export_file().read_bytes()}


def test_a_glob_stacks_a_buckets_files_but_not_its_drafts(shop, s3):
    expected = load_history(shop.campaign).fingerprint
    (folder := shop.folder / "drops").mkdir()
    for city, rows in shop.rows.groupby("city"):
        rows.to_csv(folder / f"{city}.csv", index=False, sep=";")
    (folder / ".York.csv").write_text("half,written")
    path = f"s3://{s3.new_bucket(folder)}/*.cs?"
    assert load_history(shop.configure(data={"path": path})).fingerprint == expected
    for wrong in (f"{path}x", "s3://no-such-bucket/sales.csv"):
        with pytest.raises(DataError, match="There is no file s3://"):
            load_history(shop.configure(data={"path": wrong}))


def test_an_export_makes_no_bucket(s3):
    with pytest.raises(UnavailableError, match="there is no bucket mistyped"):
        write_whole(location("s3://mistyped/prices") / "week.csv", b"prices")
    assert "mistyped" not in {each["Name"] for each in s3.client.list_buckets()["Buckets"]}


def test_a_web_servers_token_is_sent_but_never_shown(shop, monkeypatch):
    class Handler(SimpleHTTPRequestHandler):
        def send_head(self):
            return super().send_head() if self.path.endswith("=r1ght") else self.send_error(403)

    expected = load_history(shop.campaign).fingerprint
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=shop.folder)) as server:
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/shop.csv?token=${{TOKEN}}"
        campaign = shop.configure(data={"path": url})
        with pytest.raises(CampaignError, match="environment variable TOKEN"):
            load_history(campaign)
        monkeypatch.setenv("TOKEN", "r1ght")
        identity = source_of(campaign).identity
        assert load_history(campaign).fingerprint == expected
        monkeypatch.setenv("TOKEN", "wr0ng")
        with pytest.raises(UnavailableError, match="403") as refused:
            load_history(campaign)
        server.shutdown()
    assert "wr0ng" not in str(refused.value)
    assert source_of(campaign).identity == identity


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        ({"path": "memory://me:hush@host/sales.csv"}, "holds a password"),
        ({"lookups": "memory://stores.csv?X-Amz-Signature=hush"}, "holds a password or a token"),
        ({"connection": "lake"}, "only a path that is a URL"),
        ({"lookups": [{"path": "stores.csv", "connection": "lake"}]}, "needs a path that is a URL"),
        ({"path": 5}, "must be a path or a URL"),
    ],
)
def test_a_place_that_cannot_work_is_refused_when_the_campaign_is_loaded(shop, data, reason):
    with pytest.raises(AllocError, match=reason) as refused:
        shop.configure(data=data)
    assert "hush" not in str(refused.value)
