"""A simulated retailer that keeps whichever habits it is given, and else deals at random."""

import numpy as np
import pandas as pd


def retailer(
    seed=0,
    *,
    together=("store", "product"),
    keeps_order=False,
    depths=(0.02, 0.35),
    longest=99,
    rest=1,
    share=1.0,
    within=("store",),
    starts=0.25,
    goes_on=0.25,
    weeks=52,
    stores=6,
):
    """Weekly sales of 24 products. With the defaults, each row is drawn by itself."""
    random = np.random.default_rng(seed)
    items = pd.DataFrame(
        {
            "store": f"S{store}",
            "zone": 1 + store % 2,
            "format": ("small", "large", "express")[store // 2 % 3],
            "product": f"P{product:02d}",
            "category": ("tea", "jam")[product // 12],
            "brand": f"B{product // 4}",
            "flavour": ("lemon", "plain", "berry")[product % 3],
            "base_price": round(3.99 + 0.3 * (product % 4) + 0.1 * (product // 4) + store % 2, 2),
        }
        for store in range(stores)
        for product in range(24)
    )
    base = items["base_price"].to_numpy()
    classes = items.groupby(list(together)).ngroup().to_numpy()
    groups = items.groupby(list(within)).ngroup().to_numpy()
    ladders = items.groupby(["store", "brand"]).ngroup().to_numpy()
    cheaper = (ladders[:, None] == ladders) & (base[:, None] > base)
    count = classes.max() + 1
    run, rested, sales = np.zeros(count), np.full(count, 99), []
    for week in pd.date_range("2024-01-01", periods=weeks, freq="7D"):
        chance = np.where(run > 0, goes_on * (run < longest), starts * (rested >= rest))
        depth = np.zeros(count)
        for each in random.permutation(np.flatnonzero(random.random(count) < chance)):
            depth[each] = random.uniform(*depths)
            price = (base * (1 - depth[classes])).round(2)
            too_many = np.bincount(groups, depth[classes] > 0) > share * np.bincount(groups)
            if too_many.any() or (keeps_order and (cheaper & (price[:, None] < price)).any()):
                depth[each] = 0
        run, rested = (run + 1) * (depth > 0), (rested + 1) * (depth == 0)
        units = random.poisson(40 * np.exp(2.5 * depth[classes]))
        price = (base * (1 - depth[classes])).round(2)
        sales.append(items.assign(week=week, units=units, price=price))
    return pd.concat(sales, ignore_index=True)
