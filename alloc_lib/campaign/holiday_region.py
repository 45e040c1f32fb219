"""The `holidays` key: a country's code, or a region's."""

from alloc_lib.wording import nearest


def holiday_region(written: str) -> str:
    """The code as the `holidays` package spells it, or a `ValueError` that says what to write."""
    import holidays
    from holidays.registry import COUNTRIES

    country, dash, region = written.strip().replace("_", "-").partition("-")
    country = "GB" if country.upper() == "UK" else country.upper()
    codes = {name.replace("_", " "): entry[1] for name, entry in COUNTRIES.items()}
    if country not in codes.values():
        by_long_code = {entry[2]: entry[1] for entry in COUNTRIES.values()}
        meant = by_long_code.get(country) or codes.get(nearest(written, codes) or "")
        raise ValueError(
            f"{written!r} is not a country with known holidays. Write its two-letter ISO code"
            + (f", perhaps {meant!r}" if meant and len(country) > 2 else ", such as 'US'")
            + ", or a region such as 'GB-ENG'; or list the days in [data] events"
        )
    if not dash:
        return country
    regions = holidays.country_holidays(country).subdivisions
    if found := next((each for each in regions if each.upper() == region.upper()), None):
        return f"{country}-{found}"
    choice = f", or add one of {', '.join(regions)}" if regions else ""
    raise ValueError(f"{country} has no region {region!r}. Write {country!r} alone{choice}")
