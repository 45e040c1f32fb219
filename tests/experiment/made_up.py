"""Made-up histories whose truth is known."""

import numpy as np
import pandas as pd

FIRST = pd.Timestamp("2024-01-01")
START = FIRST + pd.Timedelta(weeks=8)


def history(units=40, weeks=13, seed=0, noise=0.1, step=1):
    """Units of different sizes under common shocks; unit i is named i."""
    random = np.random.default_rng(seed)
    dates = pd.date_range(FIRST, periods=7 * weeks // step, freq=f"{step}D")
    level = random.uniform(100, 300, (units, 1)) * random.lognormal(0, 0.2, len(dates))
    sales = level * random.lognormal(0, noise, level.shape)
    index = pd.MultiIndex.from_product([range(units), dates], names=["unit", "date"])
    return pd.DataFrame({"units": sales.ravel()}, index).reset_index()


def neighbours(count):
    return pd.DataFrame({"pair": range(count), "a": range(0, 2 * count, 2)}).eval("b = a + 1")


def treated(frame, pairs, start=START):
    return frame["unit"].isin(pairs["b"]) & (frame["date"] >= start)


def scaled(frame, where, factor):
    return frame.assign(units=frame["units"] * np.where(where, factor, 1))
