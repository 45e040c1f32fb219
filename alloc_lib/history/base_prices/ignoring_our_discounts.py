"""The base price on days when our own prices hide it.

Without a base price column, the price paid is ours. With one, the column may echo the price that
we loaded. Either way the plan's base price stands, until the feed shows a price that is not ours.
"""

import numpy as np
import pandas as pd

from alloc_lib.campaign import Campaign

SMALLEST_CHANGE = 0.01
LARGEST_RISE = 0.5  # a larger one is believed only when it repeats
_LASTING_CUT = pd.Timedelta(days=21)
_TIME_TO_REPLAN = pd.Timedelta(days=14)
_RUN_UP = pd.Timedelta(weeks=6)
_KEY_DAY = ["key", "day"]


def hidden_base_prices(campaign: Campaign, sales: pd.DataFrame, ours: pd.DataFrame) -> pd.DataFrame:
    """The base price of each row of `sales` on which the feed does not show it; NaN elsewhere.

    Args:
        sales: key (categorical), day, units, price and, if the feed has it, base_price.
        ours: From `our_prices`.

    Returns:
        base_price, and `base_changed` where it is a change that the plan did not know of.
    """
    sales = sales.assign(key=sales["key"].cat.codes.astype("int64"))
    later = sales[sales["day"] >= ours["day"].min() - _RUN_UP - campaign.sales_delay]
    if later.empty:
        return pd.DataFrame({"base_price": np.nan, "base_changed": False}, index=sales.index)
    days = _with_plans(campaign, _by_day(later), ours)
    if campaign.data.infers_base_price:
        is_hidden, shown = _from_prices_paid(campaign, days)
    else:
        is_hidden = _echoes(campaign, days)
        shown = days["shown"].where(days["is_live"] & ~is_hidden)

    # A plan made before a change was known still states the old base price.
    news = [days[_KEY_DAY].assign(plan_base=days["plan_base"], new=shown)]
    news += _second_changes(news[0])
    news += _news_before_going_live(campaign, days[~days["is_live"] & ~is_hidden])
    in_order = days[[*_KEY_DAY, "plan_base"]].dropna().sort_values("day")
    latest = pd.merge_asof(
        in_order,
        pd.concat(news).dropna().sort_values("day", kind="stable"),
        on="day",
        by=["key", "plan_base"],
        tolerance=_TIME_TO_REPLAN + campaign.sales_delay,
    )
    base = latest["new"].set_axis(in_order.index).reindex(days.index).fillna(days["plan_base"])
    days["base_changed"] = base.notna() & (base != days["plan_base"])
    days["base_price"] = base.groupby(days["key"]).ffill().where(is_hidden)

    found = sales[_KEY_DAY].merge(days, how="left").set_axis(sales.index)
    if "base_price" in sales:
        # On the day that a price is loaded, only the later rows echo it.
        is_echo = _equal(campaign, sales["base_price"], found["lowest"]) & found["is_live"].eq(True)
        is_echo |= found["is_diluted"].eq(True)
        found["base_price"] = found["base_price"].fillna(found["shown"].where(is_echo))
    return found[["base_price"]].assign(base_changed=found["base_changed"].eq(True))


def _second_changes(news: pd.DataFrame) -> list[pd.DataFrame]:
    """Where a base price changed twice under one plan, the next may know only of the first."""
    news = news.dropna()
    first = news.groupby(["key", "plan_base"])["new"].shift()
    is_second = first.notna() & (first != news["plan_base"]) & (first != news["new"])
    return [news.assign(plan_base=known)[is_second] for known in (first, news["new"])]


def _news_before_going_live(campaign: Campaign, days: pd.DataFrame) -> list[pd.DataFrame]:
    """Base prices seen between the making of a plan and its first live day."""
    days = days.dropna(subset="shown")
    weekday = days["day"].dt.day_of_week * (campaign.data.grain == "day")
    shown = days["shown"].groupby([days["key"], weekday])
    if campaign.data.infers_base_price:
        before = pd.concat([shown.shift(back) for back in range(1, 15)], axis=1).max(axis=1)
        is_change = (days["shown"] / before - 1).between(SMALLEST_CHANGE, LARGEST_RISE)
        is_change &= days.duplicated(["key", "shown"], keep=False) | days.duplicated(
            ["day", "shown"], keep=False
        )
    else:
        before = shown.shift()
        is_change = days["shown"] != before
    seen = days[_KEY_DAY].assign(new=days["shown"])
    return [seen.assign(plan_base=before)[is_change], seen.assign(plan_base=days["shown"])]


def _by_day(sales: pd.DataFrame) -> pd.DataFrame:
    """One row for each key and day: the price `paid`, and the base price `shown`."""
    sales = sales.assign(shown=sales.get("base_price", sales["price"]), paid=sales["price"])
    if not sales.duplicated(_KEY_DAY).any():
        return sales[[*_KEY_DAY, "paid", "shown"]].sort_values(_KEY_DAY, ignore_index=True)
    # The price at which most was sold: a mean would be no price that anyone set.
    sold = sales.groupby([*_KEY_DAY, "paid"])["units"].sum().reset_index()
    usual = sold.sort_values([*_KEY_DAY, "units", "paid"]).drop_duplicates(_KEY_DAY, keep="last")
    days = sales.groupby(_KEY_DAY, as_index=False)["shown"].max()
    days = days.merge(usual.drop(columns="units"), how="left")
    return days if "base_price" in sales else days.assign(shown=days["paid"])


def _with_plans(campaign: Campaign, days: pd.DataFrame, ours: pd.DataFrame) -> pd.DataFrame:
    """Add what we published for each day, and whether the price shown could be ours."""
    final = ours[ours["is_final"]]
    has_live = final.groupby(_KEY_DAY)["is_live"].transform("any")
    plans = (
        final[final["is_live"] == has_live]
        .groupby(_KEY_DAY, as_index=False)
        .agg(
            plan_base=("base_price", "max"),
            lowest=("price", "min"),
            highest=("price", "max"),
            is_live=("is_live", "any"),
            is_partial=("is_partial", "any"),
        )
    )
    days = days.merge(plans, how="left")
    days["is_live"], days["is_partial"] = days["is_live"].eq(True), days["is_partial"].eq(True)
    days["is_moved"] = days["is_live"] & (days["lowest"] != days["plan_base"])
    # A small discount on a few days of a week moves its echoed mean by less than a tick.
    days["is_diluted"] = days["is_partial"] & _equal(campaign, days["shown"], days["plan_base"])
    days["is_diluted"] &= days["shown"] != days["plan_base"]
    days["shown"] = days["shown"].mask(days["is_diluted"], days["plan_base"])

    tick, shown = campaign.prices.tick, days["shown"]
    moved = ours[ours["is_live"] & (ours["price"] != ours["base_price"])]
    exported = moved[_KEY_DAY].assign(ticks=(moved["price"] / tick).round()).drop_duplicates()
    matched = days[_KEY_DAY].assign(ticks=(shown / tick).round())
    was_exported = matched.merge(exported.assign(found=True), how="left")["found"].eq(True)
    shows_no_discount = _equal(campaign, shown, days["paid"]) | days["paid"].isna()
    is_mixed = shown.between(days["lowest"], days["plan_base"], "left")
    is_mixed |= shown.between(days["plan_base"], days["highest"], "right")
    is_mixed &= days["is_partial"]
    # The shop's own deal on the other days makes a mixed row show a discount, though it echoes.
    # So it is judged by whether the feed echoed most discounts in the last whole period of ours.
    echoed = (shows_no_discount & (shown < days["plan_base"])).astype("float64")
    echo_share = echoed.where(days["is_moved"] & ~days["is_partial"]).groupby(days["day"]).mean()
    did_echo = days["day"].map(echo_share.ffill()) > 0.5
    before = days.assign(price=days["lowest"].where(days["is_moved"])).groupby("key")
    days["last_price"] = before["price"].shift()
    days["was_moved"] = days["last_price"].notna()
    is_ours = (
        (days["is_moved"] & _equal(campaign, shown, days["lowest"]))
        | ((was_exported | is_mixed) & shows_no_discount)
        | (is_mixed & did_echo)
        | _equal(campaign, shown, days["last_price"])
    ) & ~_equal(campaign, shown, days["plan_base"].where(days["is_live"]))
    # A shop that loads nothing new stays on the last price that it did load.
    stays = _equal(campaign, shown, before["shown"].shift()) & shows_no_discount
    is_planned = _equal(campaign, shown, days["plan_base"].where(days["is_live"]))
    days["may_be_ours"] = is_ours.groupby((~stays).cumsum()).cummax() & ~is_planned
    return days


def _echoes(campaign: Campaign, days: pd.DataFrame) -> pd.Series:
    """The days on which the feed's base price column only repeats a price that we exported.

    A match with today's discounted price, or with the one before it, is always an echo. A match
    with another of our prices could be a real base price, so it counts only while most are echoed.
    """
    shares = [
        days["may_be_ours"][days[voters]].groupby(days["day"]).mean()
        for voters in ("is_moved", "was_moved")
    ]
    share = pd.concat(shares, axis=1, sort=True).max(axis=1)
    feed_echoes = days["day"].map(share.reindex(np.unique(days["day"])).ffill()) > 0.5
    is_todays = days["is_live"] & _equal(campaign, days["shown"], days["lowest"])
    is_latest = days["may_be_ours"] & _equal(campaign, days["shown"], days["last_price"])
    return (
        (is_todays & days["is_moved"])
        | is_latest
        | ((is_todays | days["may_be_ours"]) & feed_echoes)
    )


def _from_prices_paid(campaign: Campaign, days: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """With no base price column: the days that we priced, and the base prices seen on them.

    A price above the plan's base price is a rise. A lower one is most often the shop's own deal,
    so it is a cut only once it has stayed put for weeks while our price moved.
    """
    paid, base = days["paid"], days["plan_base"]
    is_theirs = days["is_live"] & ~days["may_be_ours"]
    repeats = _equal(campaign, paid, days.groupby("key")["paid"].shift())
    is_rise = paid > np.maximum(base, days["highest"]) * (1 + SMALLEST_CHANGE)
    is_rise &= repeats | (paid <= base * (1 + LARGEST_RISE))
    run = days.groupby((~repeats).cumsum())
    is_cut = (paid < base * (1 - SMALLEST_CHANGE)) & (
        run["lowest"].cummin() < run["lowest"].cummax()
    )
    is_cut &= days["day"] - run["day"].transform("first") >= _LASTING_CUT
    is_confirmed = days["is_moved"] & ~days["is_partial"] & _equal(campaign, paid, base)
    shown = paid.where(is_theirs & (is_rise | is_cut)).fillna(base.where(is_confirmed))
    follows_shadow = _equal(campaign, paid, days["lowest"]) & (days["lowest"] != base)
    return days["is_live"] | days["may_be_ours"] | follows_shadow, shown


def _equal(campaign: Campaign, price: pd.Series, other: pd.Series) -> pd.Series:
    return (price - other).abs() < campaign.prices.tick / 2
