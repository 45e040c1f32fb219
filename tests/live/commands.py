"""A shop's campaign, run and read as a user does: by the command, and from the export files."""

from datetime import UTC, datetime

import pandas as pd

from alloc_lib.domain.actions import Action
from alloc_lib.steps.interventions.record import Requester
from alloc_lib.steps.interventions.requests import OperatorRequest, carry_out
from alloc_lib.store.interventions import Interventions
from tests.command import alloc_json
from tests.shop import WEEK, days

MONDAY, TUESDAY, WEDNESDAY, THURSDAY, FRIDAY, SATURDAY, SUNDAY = (WEEK + days(n) for n in range(7))
NEXT_WEEK = WEEK + days(7)


def plan(shop, week=WEEK):
    return alloc_json("plan", shop.file, "--week", week)


def readjust(shop, day):
    return alloc_json("readjust", shop.file, "--day", day)


def scheduled_run(shop, day):
    if day == shop.campaign.week_of(day):
        plan(shop, day)
    if shop.campaign.data.grain == "day":
        readjust(shop, day)


def status(shop, week=WEEK, settle=False):
    if settle:
        alloc_json("report", shop.file, "--week", week, "--settle")
    return alloc_json("status", shop.file, "--week", week)


def prices_on(shop, day):
    """The shop's segments with their exported `price` and `exported_base`; NaN if not exported."""
    rows = shop.segments[["store", "product", "city"]]
    if not shop.export_file(day).exists():
        return rows.assign(price=float("nan"), exported_base=float("nan"), cost=float("nan"))
    exported = shop.exported(day).query("date <= @day.isoformat() <= last_date")
    return rows.merge(exported.rename(columns={"base_price": "exported_base"}), how="left")


def has_discounts(shop, day):
    return bool((prices_on(shop, day)["cost"] > 0).any())


def sales_on(shop, day, demand=1.0):
    """At the exported prices, and otherwise at the regular ones. They are not yet in the feed."""
    return shop.trade(
        day, prices_on(shop, day)["price"].fillna(shop.segments["base_price"]), demand
    )


def deliver(shop, *sales):
    shop.save(pd.concat([shop.rows, *sales]))
    return pd.concat(sales)


def sell(shop, *days_sold, demand=1.0):
    return deliver(shop, *(sales_on(shop, day, demand) for day in days_sold))


def notices(shop, kind):
    found = shop.store.notices.between(WEEK - days(70), WEEK + days(700))
    return " ".join(each.message for each in found if each.kind == kind)


def request(shop, action, run_id=None, **fields):
    """As the trigger form asks for it."""
    asked = OperatorRequest(Action(action), Requester("ops", "a good reason", run_id), **fields)
    return carry_out(shop.campaign, shop.store, asked, datetime.now(UTC))


def record(shop):
    return Interventions(shop.store.database, shop.campaign.name).all()
