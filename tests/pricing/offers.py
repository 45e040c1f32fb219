"""Random offers, and an oracle that lists their allowed prices one tick at a time."""

from decimal import Decimal

import numpy as np
import pandas as pd


def random_offers(seed, count, scale=1.0, tick=0.01):
    random = np.random.default_rng(seed)
    base = np.round(np.round(random.uniform(0.6, 9, count) * scale / tick) * tick, 2)
    return pd.DataFrame(
        {
            "date": pd.Timestamp("2025-01-06"),
            "segment": [f'["{row}"]' for row in range(count)],
            "label:store": [str(row) for row in range(count)],
            "label:city": random.choice(["Leeds", "York"], count),
            "base_price": base,
            "unit_cost": base * random.uniform(0.3, 0.7, count),
            "floor": np.where(
                random.random(count) < 0.3, base * random.uniform(0.6, 1.1, count), np.nan
            ),
            "listed": "",
            "size": random.uniform(50, 500, count),
            "a": random.uniform(-2, 0, count),
            "b": random.uniform(1, 8, count) / base,
            "b_low": 1.0,
            "b_high": 2.0,
            "lowest_seen": -base * random.uniform(0, 0.1, count),
            "highest_seen": base * random.uniform(0, 0.5, count),
            "key": [f'["{row}"]' for row in range(count)],
            "label:product": "tea",
        }
    )


def allowed_prices(campaign, offer):
    rules, tick = campaign.prices, Decimal(str(campaign.prices.tick))
    base, reach = offer["base_price"], campaign.model.max_extrapolation * offer["base_price"]
    low = max(base * (1 - rules.max_discount), base - offer["highest_seen"] - reach)
    low = min(base, np.fmax(low, offer["floor"]))
    high = min(base * (1 + rules.max_premium), base - offer["lowest_seen"] + reach)
    endings = [Decimal(str(ending)) for ending in rules.endings]
    prices = {base}
    for count in range(1, int(high / rules.tick) + 2):
        price = count * tick
        fits = not endings or price % Decimal(str(rules.ending_modulus)) in endings
        if offer["listed"]:
            fits = price in map(Decimal, offer["listed"].split())
        if fits and low - 1e-9 <= price <= high + 1e-9:
            prices.add(float(price))
    return np.array(sorted(prices))
