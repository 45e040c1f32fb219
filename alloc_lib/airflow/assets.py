"""What tasks read and write, as Airflow's assets.

Airflow fails a task whose asset shares only its name, or only its URI, with another. So each one
here is named by its URI, and that holds the campaign's name: no asset of the user's can clash.
"""

from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import quote, urlsplit

from airflow.sdk import Asset, AssetAlias

from alloc_lib.campaign import Campaign

if TYPE_CHECKING:
    from alloc_lib.store import Store

SOURCES, PRICES = "sources", "prices"


def assets_of(campaign: Campaign, *names: str) -> list[Asset | AssetAlias]:
    """Any name but `SOURCES` and `PRICES` is that of a kind of record in the store."""
    assets: list[Asset | AssetAlias] = []
    for name in names:
        if name == SOURCES:
            assets += _sources(campaign)
        elif name == PRICES:
            assets.append(_prices_alias(campaign))
        else:
            assets.append(Asset(f"alloc://{campaign.name}/{name}"))
    return assets


def announce_export(
    campaign: Campaign, context: Any, store: "Store", path: object, revision_id: str, **more: str
) -> None:
    """Update the asset `<campaign>_prices`."""
    revision = store.revisions.get(revision_id)
    extra = {
        "revision": revision_id,
        "week": revision.week.isoformat(),
        "first_day": revision.first_day.isoformat(),
        "path": str(path),
    }
    events = context["outlet_events"][_prices_alias(campaign)]
    events.add(Asset(f"{campaign.name}_prices"), extra=extra | more)


def _prices_alias(campaign: Campaign) -> AssetAlias:
    """An outlet would be updated by every green task, a replay's too. An alias lets us choose."""
    return AssetAlias(f"{campaign.name}_publish")


def _sources(campaign: Campaign) -> list[Asset]:
    """A database's URL and query are left out, since either may hold a secret."""
    data, name = campaign.data, campaign.name
    side_files = [*data.lookups, data.planned_covariates, data.events, campaign.prices.price_list]
    places = filter(None, [data.path, *(file.path for file in side_files if file)])
    assets = [_file(name, place) for place in places]
    if not data.path:
        kind = "database" if data.query else "simulation"
        assets.append(Asset(f"alloc://{name}/{kind}/{quote(data.connection or 'sales', safe='')}"))
    return list({asset.uri: asset for asset in assets}.values())


def _file(name: str, place: Path | str) -> Asset:
    try:
        if isinstance(place, Path):
            return Asset(f"{place.absolute().as_uri()}?campaign={name}")
        url = urlsplit(place.rpartition("::")[2])
        host = url.netloc.rpartition("@")[2]
        return Asset(f"{url.scheme}://{host}{quote(url.path)}?campaign={name}")
    except ValueError:  # a provider may not take a URL with a ${VARIABLE} for its port
        return Asset(f"alloc://{name}/files")
