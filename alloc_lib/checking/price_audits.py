"""The audits of the rules on each offer's own price."""

from decimal import Decimal

from alloc_lib.campaign import PlanSettings
from alloc_lib.checking.registry import FIXED_PRICES, PRICE_AUDITS, audits
from alloc_lib.checking.rows import Row, exact, wanted
from alloc_lib.domain.offers import HIGHEST_FILL, WEEKS_REMEMBERED

_NOISE_IN_TICKS = 1e-6


@audits(FIXED_PRICES, "outside")
def outside_campaign(settings: PlanSettings, row: Row) -> Decimal | None:
    return row.exact_base if row.outside_campaign else None


@audits(FIXED_PRICES, "excluded")
def excluded(settings: PlanSettings, row: Row) -> Decimal | None:
    return row.exact_base if any(map(row.matches, settings.prices.exclude)) else None


@audits(FIXED_PRICES, "pin")
def pinned(settings: PlanSettings, row: Row) -> Decimal | None:
    pins = [pin for pin in settings.prices.pin if row.matches(pin.where)]
    return exact(pins[-1].price or row.base_price) if pins else None


@audits(PRICE_AUDITS, "max_discount")
def max_discount(settings: PlanSettings, row: Row) -> str | None:
    most = settings.prices.max_discount
    is_deeper = row.discount > most * row.base_price + _noise(settings)
    return f"more than {most:.0%} off {row.exact_base}" if is_deeper else None


@audits(PRICE_AUDITS, "max_premium")
def max_premium(settings: PlanSettings, row: Row) -> str | None:
    most = settings.prices.max_premium
    is_higher = -row.discount > most * row.base_price + _noise(settings)
    by = f"more than {most:.0%} " if most else ""
    return f"{by}above its base price of {row.exact_base}" if is_higher else None


@audits(PRICE_AUDITS, "floor")
def floor(settings: PlanSettings, row: Row) -> str | None:
    is_below = row.discount > 0 and row.price + _noise(settings) < row.floor
    return f"below its floor of {row.floor:g}" if is_below else None


@audits(PRICE_AUDITS, "price_list")
def price_list(settings: PlanSettings, row: Row) -> str | None:
    is_unlisted = row.listed and row.exact_price not in map(Decimal, row.listed.split())
    return "not in the price list" if is_unlisted else None


@audits(PRICE_AUDITS, "endings")
def endings(settings: PlanSettings, row: Row) -> str | None:
    prices = settings.prices
    if row.listed or not prices.endings:
        return None
    ending = row.exact_price % exact(prices.ending_modulus)
    return None if ending in map(exact, prices.endings) else "not an allowed ending"


@audits(PRICE_AUDITS, "evidence")
def max_extrapolation(settings: PlanSettings, row: Row) -> str | None:
    reach = settings.model.max_extrapolation * row.base_price + 2 * _noise(settings)
    is_near = row.lowest_seen - reach <= row.discount <= row.highest_seen + reach
    is_control = row.experiment_depth >= 0
    return None if is_near or is_control else "too far from any price that its curve was learnt on"


@audits(PRICE_AUDITS, "long_deal")
def long_deal(settings: PlanSettings, row: Row) -> str | None:
    reach = settings.model.max_extrapolation * row.base_price + 2 * _noise(settings)
    mean = row.recent_discount + (row.discount - row.recent_discount) / WEEKS_REMEMBERED
    is_beyond = mean > row.highest_recent_seen + reach and row.discount > reach
    is_control = row.experiment_depth >= 0
    return "deeper for longer than any deal seen" if is_beyond and not is_control else None


@audits(PRICE_AUDITS, "capacity")
def capacity(settings: PlanSettings, row: Row) -> str | None:
    if not settings.data.capacity or row.discount <= 0:
        return None
    overfills = wanted(row, row.discount - 2 * _noise(settings)) > HIGHEST_FILL * row.capacity
    return f"a discount though it nears its capacity of {row.capacity:g}" if overfills else None


@audits(PRICE_AUDITS, "no_demand")
def no_demand(settings: PlanSettings, row: Row) -> str | None:
    is_idle = row.size <= 0 and settings.rules.price_together is None
    return "not at base price, though no sales are expected" if is_idle else None


@audits(PRICE_AUDITS, "exploration")
def exploration(settings: PlanSettings, row: Row) -> str | None:
    has_moved = row.held_by == "exploration" and row.price != row.explored_price
    return "not the price that was drawn for it" if has_moved else None


def _noise(settings: PlanSettings) -> float:
    """The floating-point error that a comparison of prices forgives."""
    return _NOISE_IN_TICKS * settings.prices.tick
