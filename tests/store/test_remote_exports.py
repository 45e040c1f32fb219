"""Exports and reports behind an fsspec URL: a real FTP server on loopback."""

import threading

import pytest
from pyftpdlib.authorizers import DummyAuthorizer
from pyftpdlib.handlers import FTPHandler
from pyftpdlib.ioloop import IOLoop
from pyftpdlib.servers import FTPServer

from alloc_lib.errors import CampaignError, UnavailableError
from alloc_lib.history.files import read_table
from alloc_lib.remote import location
from alloc_lib.store.exports import write_whole
from tests.command import alloc, alloc_json, refusal
from tests.shop import WEEK

PASSWORD = "s3cret@word"


@pytest.fixture
def server(tmp_path):
    """The URL with a place for its password, and the folder behind it."""

    class Handler(FTPHandler):
        authorizer, auth_failed_timeout = DummyAuthorizer(), 0.01

    (tmp_path / "ftp").mkdir()
    Handler.authorizer.add_user("pricing", PASSWORD, str(tmp_path / "ftp"), perm="elradfmw")
    ftp, stopped = FTPServer(("127.0.0.1", 0), Handler, IOLoop()), threading.Event()

    def serve():
        while not stopped.is_set():
            ftp.ioloop.loop(timeout=0.02, blocking=False)
        ftp.close_all()

    thread = threading.Thread(target=serve)
    thread.start()
    yield f"ftp://pricing:{{}}@127.0.0.1:{ftp.address[1]}/prices", tmp_path / "ftp" / "prices"
    stopped.set()
    thread.join()


@pytest.mark.slow
def test_a_refused_login_publishes_nothing_and_a_good_one_exports(shop, server, monkeypatch):
    url, folder = server
    shop.configure(live_from=WEEK)
    monkeypatch.setenv("ALLOC_EXPORTS", url.format("n0t-this"))
    said = refusal("plan", shop.file, "--week", WEEK)
    assert "Check the folder's server, login and rights" in said
    assert "n0t-this" not in said
    assert shop.store.publications.in_force() == {}

    monkeypatch.setenv("ALLOC_EXPORTS", url.format("s3cret%40word"))
    runs = [alloc("plan", shop.file, "--week", WEEK), alloc("report", shop.file, "--week", WEEK)]
    assert [run.status for run in runs] == [0, 0]
    assert "s3cret" not in str(runs)
    files = {str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file()}
    assert files == {f"shop/{WEEK}.csv", f"shop/reports/{WEEK}.html"}

    monkeypatch.delenv("ALLOC_EXPORTS")
    alloc_json("plan", shop.file, "--week", WEEK)
    assert (folder / "shop" / f"{WEEK}.csv").read_bytes() == shop.export_file().read_bytes()


def test_a_file_is_replaced_and_no_draft_stays(server):
    url, folder = server
    for content in (b"old and long", b"new"):
        write_whole(location(url.format(PASSWORD)) / "week.csv", content)
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == {"week.csv": b"new"}


def test_a_url_that_cannot_work_is_refused(server, s3, monkeypatch):
    monkeypatch.setenv("BUCKET", "")
    with pytest.raises(CampaignError, match="names no bucket"):
        write_whole(location("s3://${BUCKET}/prices") / "week.csv", b"")
    with pytest.raises(CampaignError, match="single slash"):
        location("/campaigns/s3:/bucket/prices")
    with pytest.raises(CampaignError, match="fsspec knows no s4://"):
        write_whole(location("s4://bucket") / "week.csv", b"")
    with pytest.raises(CampaignError, match="FSSPEC_") as refused:
        location(server[0].format(PASSWORD) + "?token=hush")
    assert "hush" not in str(refused.value)


def test_what_is_written_over_ftp_is_read_back_with_the_password_in_a_variable(server, monkeypatch):
    url = server[0].format("${FTP_PASSWORD}")
    monkeypatch.setenv("FTP_PASSWORD", PASSWORD)
    for name in ("1", "2"):
        write_whole(location(url) / f"{name}.csv", f"store,units\nA,{name}\n".encode())
    assert read_table(location(f"{url}/*.csv")).numbers("units").tolist() == [1, 2]
    monkeypatch.setenv("FTP_PASSWORD", "n0t-this")
    with pytest.raises(UnavailableError, match="Check its server, login") as refused:
        read_table(location(f"{url}/1.csv"))
    assert "n0t-this" not in str(refused.value)


def test_a_password_does_not_belong_in_the_campaign_file(shop):
    with pytest.raises(CampaignError, match="holds a password") as refused:
        shop.configure(export={"folder": "sftp://me:hush@127.0.0.1/prices"})
    assert "hush" not in str(refused.value)
