"""Weeks and pasts with a known truth, in the shapes that `pace` takes."""

import numpy as np
import pandas as pd
from scipy.special import expit

MONDAY = pd.Timestamp("2027-01-04")
NO_PAST = pd.DataFrame()


def week(keys=40, days=7, seed=0):
    rng = np.random.default_rng(seed)
    count = keys * days
    return pd.DataFrame(
        {
            "date": np.repeat(pd.date_range(MONDAY, periods=days), keys),
            "segment": np.arange(count),
            "key": np.tile(np.arange(keys), days).astype(str),
            "base_price": 10.0,
            "size": rng.uniform(2000, 4000, count),
            "a": rng.normal(-1, 0.2, count),
            "b": rng.uniform(0.2, 0.6, count),
            "cost": rng.uniform(0, 3, count),
        }
    )


def units_of(rows, level=1.0, slope=1.0):
    return (level * rows["size"] * expit(rows["a"] + slope * rows["b"] * rows["cost"])).to_numpy()


def spend_of(rows):
    return float(units_of(rows) @ rows["cost"])


def on_day(rows, day, *, level=1.0, slope=1.0, lag=0):
    """`remaining` and `so_far` on the morning of `day`, with sales free of count noise."""
    today = MONDAY + pd.Timedelta(days=day)
    arrived = rows["date"] < today - pd.Timedelta(days=lag)
    units = np.where(arrived, units_of(rows, level, slope), np.nan)
    ledger = rows.assign(units=units, spend=units * rows["cost"])
    return rows[rows["date"] >= today], ledger[rows["date"] < today]


def past_with(errors):
    """A past whose ln(actual / expected) is `errors`, shaped (weeks, periods in a week)."""
    weeks, periods = errors.shape
    first_days = np.repeat(pd.date_range(end=MONDAY, periods=weeks + 1, freq="7D")[:-1], periods)
    ratio = np.exp(errors.ravel())
    return pd.DataFrame(
        {
            "week": first_days,
            "date": first_days + pd.to_timedelta(np.tile(np.arange(periods), weeks), unit="D"),
            "expected_units": 1000.0,
            "units": 1000.0 * ratio,
            "expected_spend": 1500.0,
            "spend": 1500.0 * ratio,
        }
    )


def draw_errors(weeks, *, week_sd=0.15, day_sd=0.05, carry_over=0.0, seed=0):
    rng = np.random.default_rng(seed)
    shocks = rng.normal(size=(weeks, 7))
    for day in range(1, 7):
        fresh = np.sqrt(1 - carry_over**2) * shocks[:, day]
        shocks[:, day] = carry_over * shocks[:, day - 1] + fresh
    return rng.normal(0, week_sd, (weeks, 1)) + day_sd * shocks


def usual_past():
    errors = draw_errors(26)
    return past_with(
        errors - errors.mean(axis=1, keepdims=True) + np.tile([[0.15], [-0.15]], (13, 1))
    )
