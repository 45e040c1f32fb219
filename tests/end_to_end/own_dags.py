"""A company's own DAG around the task groups, on sales that run up to today."""

import socket
import threading
from datetime import UTC, datetime

import pandas as pd

from alloc_lib.domain.calendar import WEEKDAYS
from tests.shop import WEEK, Shop, days

DAG_FILE = """
from airflow.sdk import DAG, Asset, task
from alloc_lib.airflow import actions_dag, daily_tasks, weekly_tasks

with DAG("load_sales", schedule=None):
    # The same file as the campaign reads, under a name of the company's own.
    task(lambda: None, task_id="load", outlets=[Asset("sales", uri={uri!r})])()

with DAG("pricing", schedule=None, is_paused_upon_creation=False):
    first, last = (task(lambda: None, task_id=name)() for name in ("load", "tell"))
    spring = weekly_tasks("spring.toml", task_args={{"train": {{"queue": "big"}}}})
    first >> [spring, weekly_tasks("autumn.toml"), daily_tasks("autumn.toml")] >> last

actions_dag("autumn.toml")
"""


class Company:
    """Two live campaigns whose week starts today. Spring's last week of sales has not landed."""

    def __init__(self, folder):
        folder.mkdir()
        now = datetime.now(UTC)
        self.folder, self.today = folder, now.date()
        today = {
            "timezone": f"Etc/GMT{now.hour - 12:+d}",  # where it is noon, so that the day lasts
            "week_start": WEEKDAYS[self.today.weekday()],
            "live_from": self.today,
        }
        self.spring, self.autumn = (
            Shop(folder, "week", name="spring"),
            Shop(folder, "day", products=1, name="autumn"),
        )
        for shop, prefix in [(self.spring, "S"), (self.autumn, "A")]:
            dates = pd.to_datetime(shop.rows["date"]) + (self.today - WEEK)
            shop.save(shop.rows.assign(date=dates, product=prefix + shop.rows["product"]))
        self.sales = self.spring.rows
        self.spring.save(self.sales[self.sales["date"] < pd.Timestamp(self.today - days(7))])
        wait = {"hours": 2, "every_minutes": 0.2}
        self.spring.configure(**today, wait_for_sales=wait)
        self.autumn.configure(
            **today, wait_for_sales=wait | {"asset": "sales"}, budget={"weekly": 500}
        )
        (folder / "pricing.py").write_text(DAG_FILE.format(uri=self.autumn.sales_file.as_uri()))

    def land_springs_sales(self):
        whole = self.folder / "landing.csv"
        self.sales.to_csv(whole, index=False)
        whole.replace(self.spring.sales_file)


class StatsdListener:
    """Keeps the latest value of each of our gauges."""

    def __init__(self):
        self.gauges, self._socket = {}, socket.socket(type=socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", 0))
        threading.Thread(target=self._listen, daemon=True).start()

    @property
    def settings(self):
        host, port = self._socket.getsockname()
        values = {"ON": "true", "HOST": host, "PORT": str(port)}
        return {f"AIRFLOW__METRICS__STATSD_{name}": value for name, value in values.items()}

    def close(self):
        self._socket.sendto(b"", self._socket.getsockname())

    def _listen(self):
        with self._socket:
            while packet := self._socket.recv(65_536).decode():
                for line in packet.splitlines():
                    name, _, value = line.removeprefix("airflow.").partition(":")
                    if name.startswith("alloc.") and value.endswith("|g"):
                        self.gauges[name] = float(value.removesuffix("|g"))
